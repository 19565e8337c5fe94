import type { Page } from "./client.ts";

// Linear refuses a query above 10,000 points, and multiplies what is in a list by its `first`. Hence the small pages.

const PAGE = "pageInfo { hasNextPage endCursor }";
const PERSON = "{ displayName guest app }";
const COMMENTS = `nodes { body createdAt user ${PERSON} externalUser { id } botActor { type } } ${PAGE}`;
const RELATIONS = `nodes { type issue { identifier state { type } } } ${PAGE}`;
const ISSUE = `identifier title description url state { type }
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
  blocker: "query Blocker($id: String!) { issue(id: $id) { identifier state { type } } }",
  standing: `query Standing($id: String!, $marker: String!) {
    issue(id: $id) { id state { id } team { states(first: 100) { nodes { id name type position } } }
      comments(filter: { body: { contains: $marker } }, first: 1) { nodes { id } } } }`,
  comment: `mutation Comment($id: String!, $body: String!) {
    commentCreate(input: { issueId: $id, body: $body }) { success } }`,
  move: `mutation Move($id: String!, $stateId: String!) {
    issueUpdate(id: $id, input: { stateId: $stateId }) { success } }`,
};

export interface Person {
  displayName: string;
  guest: boolean;
  app: boolean;
}

export interface Comment {
  body: string;
  createdAt: string;
  user: Person | null;
  externalUser: object | null;
  botActor: object | null;
}

export interface Blocker {
  identifier: string;
  state: { type: string };
}

export interface Issue extends Blocker {
  title: string;
  description: string | null;
  url: string;
  creator: Person | null;
  externalUserCreator: object | null;
  botActor: object | null;
  integrationSourceType: string | null;
  comments: Page<Comment>;
  /** In one of the type "blocks", `issue` blocks this one. */
  inverseRelations: Page<{ type: string; issue: Blocker }>;
}

export interface State {
  id: string;
  name: string;
  type: string;
  position: number;
}

export interface Standing {
  id: string;
  state: { id: string };
  team: { states: { nodes: State[] } };
  comments: { nodes: object[] };
}
