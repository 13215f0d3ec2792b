import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    projects: [
      {
        test: { name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/services/**"], testTimeout: 60_000 },
      },
      {
        test: {
          name: "services",
          include: ["test/services/**/*.test.ts"],
          globalSetup: "test/support/kafka-setup.ts",
          testTimeout: 120_000,
          hookTimeout: 120_000,
        },
      },
    ],
  },
});
