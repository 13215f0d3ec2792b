/** Node prints it, and a program can listen for it as a "TidemarkWarning". */
export function warn(message: string): void {
  if (typeof process === "object" && typeof process.emitWarning === "function")
    process.emitWarning(message, "TidemarkWarning");
  else console.warn(`Tidemark: ${message}`);
}
