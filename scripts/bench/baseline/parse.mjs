// node parse.mjs FILE: csv-parse reads the file as a stream, and nothing is done with the rows.
import { createReadStream } from "node:fs";
import { parse } from "csv-parse";

createReadStream(process.argv[2]).pipe(parse()).resume();
