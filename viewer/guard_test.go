package viewer

import (
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
)

// ask puts a request to a guard in memory: nothing is opened or sent.
func ask(g guard, target, host string, headers ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequest("GET", target, nil)
	r.Host = host
	for _, h := range headers {
		name, value, _ := strings.Cut(h, ": ")
		r.Header.Set(name, value)
	}
	w := httptest.NewRecorder()
	g.protect(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP(w, r)
	return w
}

// guardAt returns the guard that a viewer would have at an address, without listening there.
func guardAt(b viewer, ip string) (guard, string) {
	b.address = net.JoinHostPort(ip, "8075")
	return b.guard(&net.TCPAddr{IP: net.ParseIP(ip), Port: 8075})
}

func TestHostAndOrigin(t *testing.T) {
	g, _ := guardAt(viewer{Hosts: []string{"Radar.example"}}, "127.0.0.1")
	for host, want := range map[string]int{
		"127.0.0.1:8075": 200, "localhost:9000": 200, "LOCALHOST.": 200, "[::1]:8075": 200, "radar.example": 200,
		"other.example:8075": 403, "localhost.other.example": 403, "127.0.0.1.other.example": 403, "192.0.2.1:8075": 403, "": 403,
	} {
		if got := ask(g, "/", host).Code; got != want {
			t.Errorf("Host %q: %d, want %d", host, got, want)
		}
	}
	for origin, want := range map[string]int{
		"http://localhost:8075": 200, "https://localhost:8075": 200,
		"http://localhost:8076": 403, "http://localhost": 403, "http://other.example": 403, "null": 403,
	} {
		if got := ask(g, "/", "localhost:8075", "Origin: "+origin).Code; got != want {
			t.Errorf("Origin %q: %d, want %d", origin, got, want)
		}
	}
}

func TestEveryOtherAddressNeedsAToken(t *testing.T) {
	const host = "192.0.2.1:8075"
	seen := map[string]bool{}
	for _, ip := range []string{"0.0.0.0", "::", "192.0.2.1", "2001:db8::1"} {
		g, link := guardAt(viewer{}, ip)
		page, err := url.Parse(link)
		if err != nil {
			t.Fatal(err)
		}
		token := page.Query().Get("token")
		if len(token) < minToken || seen[token] {
			t.Errorf("%s: the link %s has no fresh token", ip, link)
		}
		seen[token] = true
		if got := ask(g, page.RequestURI(), page.Host).Code; got != 200 {
			t.Errorf("%s: the link gets %d", ip, got)
		}
		for _, w := range []*httptest.ResponseRecorder{
			ask(g, "/", host), ask(g, "/metrics", "localhost"), ask(g, "/?token=", host), ask(g, "/?token="+token[1:], host),
			ask(g, "/", host, "Authorization: Bearer "), ask(g, "/", host, "Cookie: zakradar-viewer-8075=x"),
		} {
			if w.Code != 401 || w.Header().Get("Set-Cookie") != "" {
				t.Errorf("%s: a request without the token got %d", ip, w.Code)
			}
		}
		if got := ask(g, "/", "other.example", "Authorization: Bearer "+token).Code; got != 403 {
			t.Errorf("%s: a strange Host got %d", ip, got)
		}
	}
}

func TestChosenTokenWorksThreeWaysAndIsNotLogged(t *testing.T) {
	const token = `a; "secret" é 0123456789`
	g, link := guardAt(viewer{Token: token}, "192.0.2.1")
	if link != "http://192.0.2.1:8075/" {
		t.Errorf("link = %s", link)
	}
	first := ask(g, "/?token="+url.QueryEscape(token), "localhost")
	cookie, flags, _ := strings.Cut(first.Header().Get("Set-Cookie"), ";")
	if first.Code != 200 || !strings.Contains(flags, "HttpOnly") || !strings.Contains(flags, "SameSite=Strict") {
		t.Errorf("the link got %d and the cookie %s;%s", first.Code, cookie, flags)
	}
	for _, header := range []string{"Cookie: " + cookie, "Authorization: Bearer " + token} {
		if got := ask(g, "/", "localhost", header).Code; got != 200 {
			t.Errorf("%s got %d", header, got)
		}
	}
}

func TestTokenFromTheEnvironmentGuardsEveryRoute(t *testing.T) {
	t.Setenv(tokenVariable, "0123456789abcdef")
	r := start(t, testRadar)
	for _, path := range []string{"/", "/main.js", "/metrics", "/api/v1/status", "/api/v1/settings"} {
		without, _ := r.call("GET", path, "")
		if with, _ := r.call("GET", path+"?token=0123456789abcdef", ""); without != 401 || with != 200 {
			t.Errorf("%s: %d without the token and %d with it", path, without, with)
		}
	}
}

func TestListen(t *testing.T) {
	for listen, want := range map[string]string{
		"8080": "127.0.0.1:8080", ":0": "127.0.0.1:0", "http://localhost:80/": "localhost:80", "[::1]:1": "[::1]:1",
		"localhost": "", "localhost:http": "", "70000": "", "::1": "", "": "",
	} {
		if got, err := parseAddress(listen); got != want || (err == nil) != (want != "") {
			t.Errorf("parseAddress(%q) = %q, %v; want %q", listen, got, err, want)
		}
	}
	if _, err := parse(testRadar, "listen=nowhere"); err == nil || !strings.Contains(err.Error(), "view.listen") {
		t.Errorf("checking a bad address gave %v", err)
	}
}
