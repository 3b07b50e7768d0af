//go:build cgo && !nozmq

package waveforms_test

import (
	"fmt"
	"path/filepath"
	"testing"

	_ "github.com/zakradar/zakradar/bridges/zmq" // adds its blocks
)

// The receiver follows the tags or, where none arrive, as through a radio, the schedule.
func TestBridge(t *testing.T) {
	for _, c := range []struct {
		source, frames string
		tags           bool
	}{
		{"", "1:0 3:1 5:2 7:0", false},
		{"", "1:0 3:1 5:2 7:0", true},
		{"periods: 0, index: 2", "1:2 2:2 3:2 4:2 5:2 6:2 7:2", true},
	} {
		link := fmt.Sprintf("address: %q, pass_tags: %v", "ipc://"+filepath.Join(t.TempDir(), "s"), c.tags)
		blocks := fmt.Sprintf("  out: {type: zmq_sink, %s}\n  back: {type: zmq_source, %s, echo_of: world}", link, link)
		if frames, clearance := follow(t, c.source, "", blocks, "world -> out, back -> fold"); frames != c.frames || clearance < 100 {
			t.Errorf("%+v: frames %s, with the target %.0f dB clear", c, frames, clearance)
		}
	}
}
