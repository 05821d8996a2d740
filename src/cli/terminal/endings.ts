// A file's name tells people and programs its format, so no command writes one format under the ending of another.
import { extname } from "node:path";
import { InputError } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";

/** Any other ending, such as .txt, .log or .out, promises no format. */
// biome-ignore format: a line for each family
const FORMAT_ENDINGS = [
  "json", "jsonc", "jsonl", "ndjson", "csv", "tsv", "yaml", "yml", "toml", "xml",
  "html", "htm", "md", "tex", "rtf", "pdf", "doc", "docx", "odt", "xls", "xlsx", "ods", "pptx",
  "svg", "png", "jpg", "jpeg", "gif", "webp", "bmp", "tif", "tiff", "eps", "ps",
  "mat", "npy", "npz", "pkl", "parquet", "h5", "hdf5", "sqlite", "pcap", "pcapng",
  "c", "h", "cpp", "hpp", "lua", "py", "m", "js", "mjs",
  "gz", "bz2", "xz", "zst", "zip", "tar",
];

/** In lower case, without the dot. */
export function endingOf(path: string): string {
  return extname(path).slice(1).toLowerCase();
}

/** `fitting` are the endings of what `writer` writes, and `tolerated` are not recommended. */
export function checkEnding(
  flag: string,
  path: string,
  writer: string,
  fitting: readonly string[],
  tolerated: readonly string[] = [],
): void {
  const ending = endingOf(path);
  if (!FORMAT_ENDINGS.includes(ending) || fitting.includes(ending) || tolerated.includes(ending)) return;
  throw new InputError(
    `${flag}: ${writer} writes no ${ending.toUpperCase()}, so ${quoted(path)} should end in .${fitting.join(" or .")}`,
  );
}
