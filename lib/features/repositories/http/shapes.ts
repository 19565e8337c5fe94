// The responses that the dashboard's Projects page reads.

export type { Answer as ProjectAnswer, AskResponse as Asked, QuestionResponse as Question } from "../../ask/schemas.ts";
export type { RecalledText, RecallResponse as Recalled } from "../../recall/schemas.ts";
export type {
  GraphResponse as Dependencies,
  HistoryResponse as ProjectHistory,
  ListResponse as Projects,
  RepositoryFacts as ListedProject,
} from "../schemas.ts";
