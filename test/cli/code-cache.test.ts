// The build stores V8's code cache beside each bundled script. A cache that V8 rejects only makes the start slower.
import { expect, test } from "vitest";
import { CSA, start } from "../support/cli.js";

const REJECTIONS = `["csa", "plot", "linkedom"].map((name) => {
  const [source, cachedData] = ["js", "${process.version}-${process.platform}-${process.arch}.cache"].map((ending) => fs.readFileSync(\`dist/bundle/\${name}.\${ending}\`));
  return new vm.Script(source.toString("latin1"), { cachedData }).cachedDataRejected;
}).join()`;

const node = (...args) => start(process.execPath, args).exited;

test("the Node.js that made the build accepts its caches", async () => {
  expect((await node("--print", REJECTIONS)).stdout).toBe("false,false,false\n");
});

test("the command works when a V8 flag makes the caches useless", async () => {
  expect((await node("--no-opt", "--print", REJECTIONS)).stdout).toBe("true,true,true\n");
  const plot = [CSA, "plot", "test/samples/result-1.json"];
  const cached = await node(...plot);
  expect(cached.stdout).toMatch(/^<svg/);
  expect(await node("--no-opt", ...plot)).toEqual(cached);
});

test("another Node.js release does not read them, because it could crash", async () => {
  const cachesReadBy = async (version) => {
    const spy = `import fs from "node:fs";
      Object.defineProperty(process, "version", { value: "${version}" });
      const read = fs.readFileSync;
      fs.readFileSync = (path, ...rest) => {
        const content = read(path, ...rest);
        if (String(path).endsWith(".cache")) console.log("read a cache");
        return content;
      };`;
    return (await node("--import", `data:text/javascript,${encodeURIComponent(spy)}`, CSA, "--version"))
      .stdout;
  };
  expect(await cachesReadBy(process.version)).toMatch(/^(read a cache\n)+[\d.]+\n$/);
  expect(await cachesReadBy("v20.0.0")).toMatch(/^[\d.]+\n$/);
});
