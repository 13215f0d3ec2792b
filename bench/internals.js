// Built modules that the package does not export. Their types come from the source, as in library.js.

/** @param {string} path */
const built = (path) => import(new URL(`../dist/host/${path}`, import.meta.url).href);

/** @type {typeof import("../host/engine/core.js")} */
export const { Core } = await built("engine/core.js");
/** @type {typeof import("../host/log/partitioned-core.js")} */
export const { PartitionedCore } = await built("log/partitioned-core.js");
/** @type {typeof import("../host/engine/snapshot.js")} */
export const { sealSavedInSlices } = await built("engine/snapshot.js");
/** @type {typeof import("../host/settings/index.js")} */
export const { resolveEngineSettings } = await built("settings/index.js");
