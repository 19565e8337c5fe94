/** What the runner tells the agent besides the operator's prompt. */
export interface Briefing {
  /** Included only in the first prompt of a conversation. */
  notes: string[];
  /** Included in the next prompt, whether or not the conversation is new. */
  news: string[];
}
