import * as z from "zod/mini";

// Linear refuses a query above 10,000 points, and multiplies what is in a list by its `first`. That is why the pages are small.

const PAGE = "pageInfo { hasNextPage endCursor }";
const PERSON = "{ displayName guest app }";
const COMMENTS = `nodes { body createdAt user ${PERSON} externalUser { id } botActor { type } } ${PAGE}`;
const IDENTITY = "id identifier previousIdentifiers archivedAt trashed";
const RELATIONS = `nodes { type issue { ${IDENTITY} state { type } } } ${PAGE}`;
const ISSUE = `${IDENTITY} title description url state { type }
  creator ${PERSON} externalUserCreator { id } botActor { type } integrationSourceType
  comments(first: 20) { ${COMMENTS} } inverseRelations(first: 10) { ${RELATIONS} }`;

export const QUERIES = {
  issue: `query Issue($id: String!) { issue(id: $id) { ${ISSUE} } }`,
  issues: `query Issues($filter: IssueFilter, $after: String) {
    issues(filter: $filter, first: 25, after: $after) { nodes { ${ISSUE} } ${PAGE} } }`,
  projects: `query Projects($name: String!) {
    projects(filter: { or: [{ name: { eqIgnoreCase: $name } }, { slugId: { eq: $name } }] }, first: 10) {
      nodes { id slugId } } }`,
  comments: `query Comments($id: String!, $after: String) {
    issue(id: $id) { comments(first: 100, after: $after) { ${COMMENTS} } } }`,
  relations: `query Relations($id: String!, $after: String) {
    issue(id: $id) { inverseRelations(first: 100, after: $after) { ${RELATIONS} } } }`,
  blocker: `query Blocker($id: String!) { issue(id: $id) { ${IDENTITY} state { type } } }`,
  syncState: `query Standing($id: String!, $marker: String!) {
    issue(id: $id) { ${IDENTITY} state { id } team { states(first: 100) { nodes { id name type position } } }
      comments(filter: { body: { contains: $marker } }, first: 1) { nodes { id } } } }`,
  comment: `mutation Comment($id: String!, $body: String!) {
    commentCreate(input: { issueId: $id, body: $body }) { success } }`,
  move: `mutation Move($id: String!, $stateId: String!) {
    issueUpdate(id: $id, input: { stateId: $stateId }) { success } }`,
};

const page = <Node extends z.ZodMiniType>(node: Node) =>
  z.object({
    nodes: z.array(node),
    pageInfo: z.object({ hasNextPage: z.boolean(), endCursor: z.nullable(z.string()) }),
  });

/** An object of which it only matters whether it is there. */
const presence = z.nullable(z.object({}));

const person = z.object({ displayName: z.string(), guest: z.boolean(), app: z.boolean() });

const comment = z.object({
  body: z.string(),
  createdAt: z.string(),
  user: z.nullable(person),
  externalUser: presence,
  botActor: presence,
});

const identity = z.object({
  /** Unlike the identifier, it stays the same when the ticket moves to another team. */
  id: z.string(),
  identifier: z.string(),
  previousIdentifiers: z.array(z.string()),
  archivedAt: z.nullable(z.string()),
  trashed: z.nullable(z.boolean()),
});

const blocker = z.extend(identity, { state: z.object({ type: z.string() }) });

/** In a relation of the type "blocks", `issue` is the one that blocks. */
const relation = z.object({ type: z.string(), issue: blocker });

const issue = z.extend(blocker, {
  title: z.string(),
  description: z.nullable(z.string()),
  url: z.string(),
  creator: z.nullable(person),
  externalUserCreator: presence,
  botActor: presence,
  integrationSourceType: z.nullable(z.string()),
  comments: page(comment),
  inverseRelations: page(relation),
});

const state = z.object({ id: z.string(), name: z.string(), type: z.string(), position: z.number() });

const mutationResult = z.object({ success: z.boolean() });

export type QueryName = keyof typeof QUERIES;

const answers = {
  issue: z.object({ issue }),
  issues: z.object({ issues: page(issue) }),
  projects: z.object({ projects: z.object({ nodes: z.array(z.object({ id: z.string(), slugId: z.string() })) }) }),
  comments: z.object({ issue: z.object({ comments: page(comment) }) }),
  relations: z.object({ issue: z.object({ inverseRelations: page(relation) }) }),
  blocker: z.object({ issue: blocker }),
  syncState: z.object({
    issue: z.extend(identity, {
      state: z.object({ id: z.string() }),
      team: z.object({ states: z.object({ nodes: z.array(state) }) }),
      comments: z.object({ nodes: z.array(z.unknown()) }),
    }),
  }),
  comment: z.object({ commentCreate: mutationResult }),
  move: z.object({ issueUpdate: mutationResult }),
} satisfies Record<QueryName, z.ZodMiniType>;

export type Answer<Name extends QueryName> = z.output<(typeof answers)[Name]>;

/** The schema of the `data` that Linear answers to each query. */
export const ANSWERS: { [Name in QueryName]: z.ZodMiniType<Answer<Name>> } = answers;

export type Identity = z.infer<typeof identity>;
export type Person = z.infer<typeof person>;
export type Comment = z.infer<typeof comment>;
export type Blocker = z.infer<typeof blocker>;
export type Issue = z.infer<typeof issue>;
export type State = z.infer<typeof state>;
