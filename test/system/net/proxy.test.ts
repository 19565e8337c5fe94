import { expect, test } from "vitest";
import { proxyFor } from "../../../lib/system/net/proxy.ts";

const BOTH = { HTTPS_PROXY: "http://secure:1", HTTP_PROXY: "plain:2" };

test.each<[string, NodeJS.ProcessEnv, string | undefined]>([
  ["https://a.test", {}, undefined],
  ["https://a.test", BOTH, "secure:1"],
  ["http://a.test", BOTH, "plain:2"],
  ["http://a.test", { HTTPS_PROXY: "http://secure:1" }, undefined],
  ["https://a.test", { ...BOTH, https_proxy: "http://lower:3" }, "lower:3"],
  ["https://a.test", { ...BOTH, https_proxy: "" }, "secure:1"],
  ["http://localhost:8", BOTH, undefined],
  ["http://127.0.0.2:8", BOTH, undefined],
  ["http://[::1]:8", BOTH, undefined],
  ["https://a.test", { ...BOTH, NO_PROXY: "*" }, undefined],
  ["https://api.a.test", { ...BOTH, no_proxy: "b.test, A.test" }, undefined],
  ["https://a.test", { ...BOTH, NO_PROXY: ".a.test" }, undefined],
  ["https://api.a.test", { ...BOTH, NO_PROXY: "*.a.test" }, undefined],
  ["https://data.test", { ...BOTH, NO_PROXY: "a.test," }, "secure:1"],
  ["https://a.test", { ...BOTH, NO_PROXY: "a.test:443" }, undefined],
  ["https://a.test", { ...BOTH, NO_PROXY: "a.test:80" }, "secure:1"],
  ["http://192.0.2.7", { ...BOTH, NO_PROXY: "192.0.2.0/24" }, undefined],
  ["http://192.0.2.7", { ...BOTH, NO_PROXY: "192.0.2.8,2.7,192.0.2.0/99" }, "plain:2"],
  ["http://[2001:db8::1]", { ...BOTH, NO_PROXY: "2001:db8::/32" }, undefined],
])("%s with %j goes through %s", (url, env, host) => {
  expect(proxyFor(new URL(url), env)?.url.host).toBe(host);
});

test.each(["socks5://ada:secret@proxy", "http://ada:secret@proxy:port"])(
  "%s is refused without being quoted",
  (value) => {
    expect(() => proxyFor(new URL("https://a.test"), { HTTPS_PROXY: value })).toThrow(
      /^HTTPS_PROXY is not the URL of an HTTP proxy. Correct it, or add a.test to NO_PROXY$/,
    );
  },
);
