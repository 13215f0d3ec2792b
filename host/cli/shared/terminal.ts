// Messages for the user. They go to standard error, which leaves standard output to the records.

/** So that a file's content cannot control the terminal. */
export function withoutControls(text: string): string {
  return text.replace(/\p{Cc}/gu, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

export function tell(line: string): void {
  process.stderr.write(`${withoutControls(line)}\n`);
}

export function warn(message: string): void {
  tell(`tidemark: warning: ${message}`);
}

/** Writes 1234567 as 1,234,567. */
export function grouped(count: number): string {
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}
