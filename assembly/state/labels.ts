/** A symbol's row of reference data, which the host has encoded in each of the three ways. The texts follow. */
@unmanaged
export class Labels {
  jsonBytes: usize;
  avroBytes: usize;
  csvBytes: usize;

  get json(): usize {
    return changetype<usize>(this) + offsetof<Labels>();
  }

  get avro(): usize {
    return this.json + this.jsonBytes;
  }

  get csv(): usize {
    return this.avro + this.avroBytes;
  }
}
