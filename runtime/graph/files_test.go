package graph_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/runtime/graph"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestOutputsOverwriteNothing(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	must(t, os.Mkdir("my données", 0o700))
	must(t, os.WriteFile("my données/in.cf32", nil, 0o600))
	must(t, os.Symlink("my données", "link"))
	must(t, os.Link("my données/in.cf32", "hard.cf32"))
	must(t, os.Symlink("copy", "dangling"))
	must(t, os.Symlink("loop", "loop"))
	must(t, os.Symlink("hard.cf32", "frame-0007"))
	file := filepath.Join("my données", "radar.yaml")
	must(t, os.WriteFile(file, []byte(edit(t, "type: source", "type: source, path: in.cf32", "  out:", "  copy: {type: sink, path: copy}\n  out:", "-> out", "-> out\n  - tx -> copy")), 0o600))
	for path, want := range map[string]string{
		"in.cf32": "", os.DevNull: "", "link/in.cf32": "overwrite the input of tx", "hard.cf32": "overwrite the input of tx",
		file: "overwrite this flowgraph", "link/../copy": "also written by copy", "link": "is a folder", "new/": "is a folder",
		"dangling": "also written by copy", "loop": "", "hard.cf32/a/b": "hard.cf32 is a file, not a folder",
		"frame-%04d": "frame-0007 would overwrite the input of tx", "frame-%05d": "", "link/in.cf%d": "overwrite the input of tx",
	} {
		_, err := graph.Load(file, graph.Options{Blocks: specs, Set: map[string]string{"out.path": path}})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("writing %s: error %v, want %q", path, err, want)
		}
	}
}

func TestASeriesOverwritesNoOtherOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := parse(edit(t, "{type: sink}", "{type: sink, path: 'new/f%d'}\n  one: {type: sink, path: new/f12}"), nil)
	if err == nil || !strings.Contains(err.Error(), "new/f12 is also written by one") {
		t.Errorf("error %v", err)
	}
}

func TestRedirectedStreamsAreFilesToo(t *testing.T) {
	t.Chdir(t.TempDir())
	f, err := os.Create("in")
	must(t, err)
	for stream, set := range map[**os.File]map[string]string{
		&os.Stdin: {"tx.path": "-", "out.path": "in"}, &os.Stdout: {"tx.path": "in", "out.path": "-"},
	} {
		mustParse(t, good, set)
		old := *stream
		*stream = f
		_, err := parse(good, set)
		if *stream = old; err == nil || !strings.Contains(err.Error(), "would overwrite the input of tx") {
			t.Errorf("%v: error %v", set, err)
		}
	}
	must(t, f.Close())
}
