// The built package, as a user imports it. Its types come from the source, so that checking them needs no build.
const PACKAGE_NAME = "tidemark";

/** @type {typeof import("../host/index.js")} */
export const { compute, createEngine } = await import(PACKAGE_NAME);
