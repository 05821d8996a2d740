// Lists the fields of a TypeScript type with their doc comments. It reads only the forms that the result types use.
import { readFileSync } from "node:fs";
import { parseSync } from "oxc-parser";

const files = new Map();

function parsed(url) {
  if (!files.has(url.href)) {
    const text = readFileSync(url, "utf8");
    const { program, comments } = parseSync(url.pathname, text);
    files.set(url.href, { url, text, body: program.body, comments });
  }
  return files.get(url.href);
}

/** Follows imports and re-exports. Undefined for a built-in type or a type parameter. */
function declarationOf(file, name) {
  for (const statement of file.body) {
    const node = statement.declaration ?? statement;
    if (/^TS(Interface|TypeAlias)Declaration$/.test(node.type) && node.id.name === name)
      return { file, node };
    const link = statement.specifiers?.find(({ exported, local }) => (exported ?? local).name === name);
    if (link && statement.source?.value.startsWith(".")) {
      const source = parsed(new URL(statement.source.value.replace(/\.js$/, ".ts"), file.url));
      return declarationOf(source, (link.imported ?? link.local).name);
    }
  }
}

function commentOf({ text, comments }, node) {
  const before = comments.findLast(({ end }) => end <= node.start);
  if (!before?.value.startsWith("*") || text.slice(before.end, node.start).trim()) return undefined;
  return before.value
    .replace(/^\s*\*/gm, "")
    .replace(/\s+/g, " ")
    .trim();
}

const namesIn = (node) => (node.types ?? [node]).map(({ literal }) => literal.value);

/** A field that is declared again replaces the inherited one. */
const merged = (fields) => [...new Map(fields.map((field) => [field.name, field])).values()];

function membersOf(file, members, opaque) {
  return members.map((node) => {
    const type = node.typeAnnotation.typeAnnotation;
    return {
      node,
      name: node.key.name,
      comment: commentOf(file, node),
      isList: (type.types ?? [type]).some((each) => each.type === "TSArrayType"),
      fields: () => fieldsIn(file, type, opaque),
    };
  });
}

function fieldsOfNamed(file, name, [first, second] = [], opaque) {
  if (opaque.includes(name)) return [];
  if (name === "Partial" || name === "Readonly") return fieldsIn(file, first, opaque);
  if (name === "Pick" || name === "Omit")
    return fieldsIn(file, first, opaque).filter(
      (each) => namesIn(second).includes(each.name) === (name === "Pick"),
    );
  const { file: home, node } = declarationOf(file, name) ?? {};
  if (!node) return [];
  if (node.typeAnnotation) return fieldsIn(home, node.typeAnnotation, opaque);
  const inherited = node.extends.flatMap((base) => fieldsIn(home, base, opaque));
  return merged([...inherited, ...membersOf(home, node.body.body, opaque)]);
}

function fieldsIn(file, type, opaque) {
  switch (type.type) {
    case "TSTypeReference":
    case "TSInterfaceHeritage":
      return fieldsOfNamed(file, (type.typeName ?? type.expression).name, type.typeArguments?.params, opaque);
    case "TSTypeLiteral":
      return membersOf(file, type.members, opaque);
    case "TSUnionType":
    case "TSIntersectionType":
      return merged(type.types.flatMap((each) => fieldsIn(file, each, opaque)));
    case "TSArrayType":
      return fieldsIn(file, type.elementType, opaque);
    case "TSParenthesizedType":
    case "TSTypeOperator":
      return fieldsIn(file, type.typeAnnotation, opaque);
    case "TSIndexedAccessType": {
      const name = type.indexType.literal?.value;
      const field = name && fieldsIn(file, type.objectType, opaque).find((each) => each.name === name);
      return field?.fields() ?? [];
    }
    default:
      return [];
  }
}

/** The fields of a type that the file declares or exports. The types named in `opaque` count as having none. */
export function fieldsOf(url, name, opaque) {
  const fields = fieldsOfNamed(parsed(url), name, [], opaque);
  if (fields.length === 0) throw new Error(`${url} has no type ${name} with fields.`);
  return fields;
}
