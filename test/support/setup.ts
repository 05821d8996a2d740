// Runs before each test file.
import fc from "fast-check";
import { vi } from "vitest";

fc.configureGlobal({ seed: 2026 });
// Test files share a process and its copy of the build, but each loads its helpers again, with their state and hooks.
vi.resetModules();
