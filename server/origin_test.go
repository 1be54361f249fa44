package server

import (
	"slices"
	"testing"
)

var followedLink = []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate", "Sec-Fetch-Dest: document"}

func TestAPageOfAnotherOriginCanUseNoRoute(t *testing.T) {
	h := start(t)
	for _, route := range h.mounted() {
		for _, headers := range [][]string{
			{"Sec-Fetch-Site: cross-site"},
			{"Sec-Fetch-Site: same-site"},
			{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate", "Sec-Fetch-Dest: iframe"},
			{"Origin: https://other.test"},
			{"Origin: http://127.0.0.1:1"},
			{"Origin: null"},
			// A rebound name, reached directly and through a proxy that rewrites Host.
			{"Host: other.test", "Sec-Fetch-Site: same-origin"},
			{"Origin: http://other.test", "Sec-Fetch-Site: same-origin"},
		} {
			h.knock(route, headers...).isRefused(403, "code=forbidden")
		}
		if a := h.knock(route, followedLink...); route[0] == 'G' && slices.Contains(routesByRole["public"], route) {
			a.isLetIn()
		} else {
			a.isRefused(403, "detail~another origin")
		}
		h.knock(route).isLetIn()
		h.knock(route, "Sec-Fetch-Site: none").isLetIn()
		h.knock(route, "Origin: http://"+h.address, "Sec-Fetch-Site: same-origin").isLetIn()
	}
}

func TestAFrontAnswersOnlyToItsNames(t *testing.T) {
	h := startAs(t, nil, []string{"Proxy.test", "https://public.test:8443/"})
	for _, host := range []string{
		"localhost", "LOCALHOST.:8080", "app.localhost", "[::1]:7400", "[::1]", "192.0.2.7:7400", "f1.test:1", "proxy.test", "public.test",
	} {
		h.do("GET /v1/cluster", "", "Host: "+host).is(200)
	}
	for _, host := range []string{"other.test", "localhost.other.test", "notlocalhost", "127.0.0.1.other.test", "a.proxy.test"} {
		h.do("GET /v1/cluster", "", "Host: "+host).is(403, "detail~--hosts")
	}
	h.do("POST /v1/verify", "", "Origin: https://public.test:8443", "Sec-Fetch-Site: same-origin").is(200)
	h.do("POST /v1/verify", "", "Origin: http://proxy.test:81", "Host: proxy.test").is(403)

	g := startGuarded(t)
	g.do("GET /v1/cluster", "", "Host: f7.ledger.test").is(200)
	g.do("GET /v1/cluster", "", "Host: other.test").is(403)
	g.do("GET /v1/cluster", "", "Sec-Fetch-Site: cross-site").is(403)
}
