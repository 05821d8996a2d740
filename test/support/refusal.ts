import { expect } from "vitest";
import { InputError } from "../../src/model/common/errors.js";

/** The message of the one-line InputError that `read` throws or rejects with. */
export async function refusalOf(read) {
  const outcome = await (async () => read())().catch((error) => error);
  expect(outcome).toBeInstanceOf(InputError);
  expect(outcome.message).not.toContain("\n");
  return outcome.message;
}
