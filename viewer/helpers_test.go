package viewer

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/zakradar/zakradar/blocks"
	"github.com/zakradar/zakradar/runtime/engine"
	"github.com/zakradar/zakradar/runtime/graph"
)

// patience is how long a test waits for what should take a moment.
const patience = time.Minute

// testRadar has range bins of 1499 m and velocity bins of 2.25 m/s. Its target
// lies on a cell, near a corner, so that a mirrored axis would misplace it.
const testRadar = `
vars: {frames: 1e9, listen: 0}
radar: {carrier: 5.8 GHz, bandwidth: 100 kHz, m: 31, n: 37}
blocks:
  tx:     {type: pulsone_source, frames: "${frames}"}
  clock:  {type: throttle}
  world:  {type: scene, seed: 1, targets: [{range: 9 km, velocity: 27 m/s, snr_db: 40, moving: false}]}
  image:  {type: cross_ambiguity}
  detect: {type: detector, pfa: 1e-12}
  track:  {type: tracker}
  view:   {type: viewer, listen: "${listen}"}
connections:
  - tx -> clock -> world -> image -> detect -> track -> view.tracks
  - image -> view
  - detect -> view.detections
`

// A run is a flowgraph with a viewer, running on loopback.
type run struct {
	*engine.Engine
	t    *testing.T
	url  string // with no final slash
	stop func()
}

// start runs a flowgraph until the test ends. Set holds name=value overrides.
func start(t *testing.T, yaml string, set ...string) *run {
	t.Helper()
	g, err := parse(yaml, set...)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	links := make(linkWatcher, 1)
	e, err := engine.Start(ctx, g, engine.Options{Logger: slog.New(slog.NewTextHandler(links, nil))})
	if err != nil {
		t.Fatal(err)
	}
	r := &run{Engine: e, t: t, stop: func() {
		cancel()
		if err := e.Wait(); err != nil {
			t.Error(err)
		}
	}}
	t.Cleanup(r.stop)
	select {
	case r.url = <-links:
	case <-e.Done():
		t.Fatalf("the run ended before the viewer was up: %v", e.Wait())
	}
	return r
}

func parse(yaml string, set ...string) (*graph.Graph, error) {
	opts := graph.Options{Blocks: blocks.All(), Set: map[string]string{}}
	for _, s := range set {
		name, value, _ := strings.Cut(s, "=")
		opts.Set[name] = value
	}
	return graph.Parse("test.yaml", []byte(yaml), opts)
}

// A linkWatcher picks the page's address out of a log.
type linkWatcher chan string

var linkForm = regexp.MustCompile(`open (http://[^/]+)/`)

func (w linkWatcher) Write(line []byte) (int, error) {
	if m := linkForm.FindSubmatch(line); m != nil {
		w <- string(m[1])
	}
	return len(line), nil
}

// call makes a request, and returns the reply's status and body.
func (r *run) call(method, path, body string) (int, string) {
	r.t.Helper()
	request, err := http.NewRequestWithContext(r.t.Context(), method, r.url+path, strings.NewReader(body))
	if err != nil {
		r.t.Fatal(err)
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		r.t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		r.t.Fatal(err)
	}
	return response.StatusCode, string(text)
}

// await gets a path until its reply meets a condition, and returns that reply.
func await[T any](r *run, path string, met func(T) bool) T {
	r.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		var reply T
		status, body := r.call("GET", path, "")
		if status == http.StatusOK {
			if err := json.Unmarshal([]byte(body), &reply); err != nil {
				r.t.Fatalf("%s: %v", path, err)
			}
			if met(reply) {
				return reply
			}
		}
		if status >= http.StatusBadRequest || time.Now().After(deadline) {
			r.t.Fatalf("%s never met the condition; last it gave %d %.2000s", path, status, body)
		}
	}
}

func always[T any](T) bool { return true }
