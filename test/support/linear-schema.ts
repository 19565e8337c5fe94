import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { buildSchema, type GraphQLSchema, specifiedScalarTypes } from "graphql";
import ts from "typescript";

// Linear's package holds its schema only as the TypeScript that GraphQL Code Generator made of it. This reads that back.
// Interfaces become plain types, which is enough for queries that have no fragment.

type Kind = "type" | "input";
type Declaration = ts.TypeAliasDeclaration | ts.EnumDeclaration;

function readDeclarations(): Map<string, Declaration> {
  const dist = dirname(createRequire(import.meta.url).resolve("@linear/sdk"));
  const [file = ""] = readdirSync(dist).filter((name) => /^index-.*\.d\.mts$/.test(name));
  const source = ts.createSourceFile(file, readFileSync(join(dist, file), "utf8"), ts.ScriptTarget.Latest, true);
  const declarations = source.statements.filter(
    (each) => ts.isTypeAliasDeclaration(each) || ts.isEnumDeclaration(each),
  );
  return new Map(declarations.map((declaration) => [declaration.name.text, declaration]));
}

const nullable = (type: string): string => type.replace(/!$/, "");

const membersOf = (node: ts.TypeNode): ts.PropertySignature[] =>
  (ts.isIntersectionTypeNode(node) ? node.types : [node])
    .filter(ts.isTypeLiteralNode)
    .flatMap(({ members }) => members.filter(ts.isPropertySignature))
    .filter(({ name }) => name.getText() !== "__typename");

export function linearSchema(): GraphQLSchema {
  const declarations = readDeclarations();
  const definitions = new Map(specifiedScalarTypes.map(({ name }) => [name, ""]));

  function typeOf(node: ts.TypeNode | undefined, kind: Kind): string {
    if (node && ts.isIndexedAccessTypeNode(node)) {
      const scalar = JSON.parse(node.indexType.getText());
      if (!definitions.has(scalar)) definitions.set(scalar, `scalar ${scalar}`);
      return `${scalar}!`;
    }
    if (!node || !ts.isTypeReferenceNode(node)) throw new Error(`no GraphQL type is written as ${node?.getText()}`);
    const name = node.typeName.getText();
    if (!node.typeArguments) return `${define(name, kind)}!`;
    const inner = typeOf(node.typeArguments[0], kind);
    return name === "Array" ? `[${inner}]!` : nullable(inner);
  }

  const fieldsOf = (node: ts.TypeNode, kind: Kind, owner?: string): string =>
    membersOf(node)
      .map(({ name, type, questionToken }) => {
        const field = name.getText();
        const args = declarations.get(`${owner}${field.charAt(0).toUpperCase()}${field.slice(1)}Args`);
        const list = args && ts.isTypeAliasDeclaration(args) ? `(${fieldsOf(args.type, "input")})` : "";
        return `${field}${list}: ${questionToken ? nullable(typeOf(type, kind)) : typeOf(type, kind)}`;
      })
      .join(" ");

  function define(declared: string, kind: Kind): string {
    // The bundler numbers a name that it has twice.
    const name = declared.replace(/\$\d+$/, "");
    if (definitions.has(name)) return name;
    definitions.set(name, "");
    const declaration = declarations.get(declared);
    if (!declaration) throw new Error(`@linear/sdk does not declare ${declared}`);
    definitions.set(name, definitionOf(name, declaration, kind));
    return name;
  }

  function definitionOf(name: string, declaration: Declaration, kind: Kind): string {
    if (ts.isEnumDeclaration(declaration))
      return `enum ${name} { ${declaration.members.map(({ initializer }) => JSON.parse(`${initializer?.getText()}`))} }`;
    const { type } = declaration;
    if (membersOf(type).length > 0) return `${kind} ${name} { ${fieldsOf(type, kind, name)} }`;
    const choices = ts.isUnionTypeNode(type) ? type.types : [type];
    return `union ${name} = ${choices.map((choice) => nullable(typeOf(choice, kind))).join(" | ")}`;
  }

  for (const root of ["Query", "Mutation"]) define(root, "type");
  return buildSchema([...definitions.values()].join("\n"));
}
