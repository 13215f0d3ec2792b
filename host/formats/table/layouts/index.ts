import type { Layout } from "./layout.js";

export const LAYOUTS: readonly Layout[] = [];
