import { buffer } from "node:stream/consumers";
import { ZipFile } from "yazl";

export function zipped(
  files: Record<string, string | Buffer>,
  options: { compress?: boolean; forceZip64Format?: boolean } = {},
) {
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(files)) zip.addBuffer(Buffer.from(content), name, options);
  zip.end({ forceZip64Format: options.forceZip64Format ?? false, comment: "" });
  return buffer(zip.outputStream);
}
