import type { ServiceSettings } from "../settings/service.js";
import { variableName } from "../settings/setting.js";
import type { Admin } from "./admin/admin.js";
import { missingTopic } from "./topics.js";

const KEYS = ["journalTopic", "microbarsTopic", "signalsTopic", "alertsTopic", "dlqTopic", "statusTopic"] as const;

/** The topics of one publisher. A producer waits in silence for a topic that is gone, so the brokers are asked. */
export class OutputTopics {
  readonly #admin: Admin;
  readonly #topics: { topic: string; variable: string }[];
  readonly #firstIds = new Map<string, string | undefined>();

  constructor(admin: Admin, settings: ServiceSettings) {
    this.#admin = admin;
    this.#topics = KEYS.flatMap((key) => {
      const topic = settings[key];
      return topic === undefined ? [] : { topic, variable: variableName(key) };
    });
  }

  /** Returns a transient error if a topic is missing, or is not the one of the first call. Never rejects. */
  async findError(): Promise<Error | undefined> {
    const described = await this.#admin.describeTopics(this.#topics.map(({ topic }) => topic)).catch(() => undefined);
    if (described === undefined) return undefined;
    for (const { topic, variable } of this.#topics) {
      const found = described.get(topic);
      if (!found) return new Error(`${missingTopic(topic, variable)}: output waits for it`);
      const firstId = this.#firstIds.get(topic) ?? found.id;
      this.#firstIds.set(topic, firstId);
      if (firstId !== found.id) return new Error(`the topic ${topic} (${variable}) was deleted and created again`);
    }
    return undefined;
  }
}
