package viewer

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
)

// A guard decides who may talk to the server. The Host check stops a web site
// that points its own name at this machine, the Origin check stops one that
// calls the API from its pages, and the token stops other machines.
type guard struct {
	token    string   // none if empty
	hosts    []string // names, besides localhost, that the server goes by
	loopback bool
	port     int
}

func (g guard) protect(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		switch {
		case !g.knows(r.Host):
			refuse(w, http.StatusForbidden, fmt.Sprintf("this server does not go by the name %q; add it to the viewer's hosts", r.Host))
		case !sameOrigin(r):
			refuse(w, http.StatusForbidden, "requests from the pages of other sites are refused")
		case !g.admits(w, r):
			h.Set("WWW-Authenticate", `Bearer realm="viewer"`)
			refuse(w, http.StatusUnauthorized, "the token is missing or wrong; open /?token=TOKEN, or send the header Authorization: Bearer TOKEN")
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// knows reports whether a Host header names this server. Any port will do,
// since a tunnel changes it.
func (g guard) knows(host string) bool {
	name := hostName(host)
	if name == "localhost" || slices.ContainsFunc(g.hosts, func(h string) bool { return hostName(h) == name }) {
		return true
	}
	ip, err := netip.ParseAddr(name)
	return err == nil && (ip.IsLoopback() || !g.loopback)
}

func hostName(host string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: host}).Hostname()), ".")
}

// sameOrigin reports whether a request comes from the viewer's own page, or from no page.
func sameOrigin(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	return origin == "" || strings.EqualFold(origin, "http://"+r.Host) || strings.EqualFold(origin, "https://"+r.Host)
}

// admits reports whether a request has the token. One in the URL is turned
// into a cookie, which the page's later requests carry.
func (g guard) admits(w http.ResponseWriter, r *http.Request) bool {
	if g.token == "" {
		return true
	}
	name := fmt.Sprintf("zakradar-viewer-%d", g.port) // cookies do not tell ports apart
	if equal(r.URL.Query().Get("token"), g.token) {
		http.SetCookie(w, &http.Cookie{Name: name, Value: url.QueryEscape(g.token), Path: "/", HttpOnly: true, SameSite: http.SameSiteStrictMode})
		return true
	}
	if cookie, err := r.Cookie(name); err == nil && equal(cookie.Value, url.QueryEscape(g.token)) {
		return true
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return strings.EqualFold(scheme, "Bearer") && equal(token, g.token)
}

// equal compares in a time that tells nothing about either string.
func equal(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1
}

func machineName() string {
	if name, err := os.Hostname(); err == nil {
		return name
	}
	return "localhost"
}
