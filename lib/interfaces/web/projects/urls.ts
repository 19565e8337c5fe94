import { hrefOf, hrefWith } from "../data/url.ts";

export const PROJECTS_PAGE = hrefOf({ page: "projects" });

export const projectHref = (name: string): string => hrefWith({ project: name });

export const questionHref = (id: string): string => hrefWith({ question: id, project: null });

export const questionPath = (id: string): string => `/api/questions/${encodeURIComponent(id)}`;
