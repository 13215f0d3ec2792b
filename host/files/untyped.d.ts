// What we use of libraries that come without types.

declare module "seek-bzip" {
  const bunzip: { decode(input: object, output: object, takesSeveralStreams: boolean): void };
  export default bunzip;
}

declare module "lz4js" {
  const lz4: { decompress(frame: Uint8Array, sizeBytes: number): Uint8Array };
  export default lz4;
}

declare module "saxen" {
  type Decode = (text: string) => string;
  export class Parser {
    on(event: "openTag", take: (name: string, attributes: () => Record<string, string>, decode: Decode) => void): void;
    on(event: "closeTag", take: (name: string) => void): void;
    on(event: "text", take: (text: string, decode: Decode) => void): void;
    write(xml: string): void;
    end(): void;
  }
}
