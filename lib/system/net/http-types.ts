export interface HttpRequest {
  method?: "POST";
  headers?: Record<string, string>;
  body?: string;
  redirect?: "error" | "manual";
  signal: AbortSignal;
}

export interface HttpResponse {
  ok: boolean;
  status: number;
  headers: { get(name: string): string | null };
  text(): Promise<string>;
}
