// The responses that the dashboard's Projects page reads.

export type {
  Answer as ProjectAnswer,
  AskResponse as Asked,
  QuestionResponse as Question,
} from "../../../features/ask/schemas.ts";
export type { RecalledText, RecallResponse as Recalled } from "../../../features/recall/schemas.ts";
export type {
  GraphResponse as Dependencies,
  HistoryResponse as ProjectHistory,
  ListResponse as Projects,
  RepositoryFacts as ListedProject,
} from "../../../features/repositories/schemas.ts";
