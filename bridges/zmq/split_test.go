//go:build cgo && !nozmq

package zmq_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/bridges/zmq"
	"github.com/zakradar/zakradar/bridges/zmq/internal/socket"
	"github.com/zakradar/zakradar/bridges/zmq/internal/wire"
	"github.com/zakradar/zakradar/runtime/block"
)

const radarSection = `
radar:
  {carrier: 5.8 GHz, bandwidth: 1 MHz, m: 31, n: 37, pulse: rrc, rolloff: 0.25, oversample: 2, waveform: {base: pulsone, transforms: [{lfm: 0}]}}
blocks:
`

// stages is a whole radar, a block a line.
var stages = []string{
	"tx: {type: waveform_source, frames: 8}",
	"shape: {type: pulse_shaper}",
	"world: {type: scene, seed: 1, leakage_snr_db: 60, latency_bins: 46.3, targets: [{delay_bin: 9.4, doppler_bin: -5.2, snr_db: 30}]}",
	"match: {type: matched_filter}",
	"sync: {type: frame_sync}",
	"fold: {type: periodizer}",
	"image: {type: cross_ambiguity, delays: [-2, 25], dopplers: [-15, 15], window: hann}",
	"still: {type: clutter_filter}",
	"detect: {type: detector, pfa: 1e-9}",
	"track: {type: tracker}",
	"table: {type: track_sink, format: jsonl}",
}

// chain returns a flowgraph of blocks in a row. A name may have a port.
func chain(lines ...string) string {
	var names []string
	yaml := radarSection
	for _, line := range lines {
		name, rest, _ := strings.Cut(line, ":")
		names = append(names, name)
		name, _, _ = strings.Cut(name, ".")
		yaml += "  " + name + ":" + rest + "\n"
	}
	return yaml + "connections: [" + strings.Join(names, " -> ") + "]"
}

func TestASplitAnywhereGivesTheSameTracks(t *testing.T) {
	t.Parallel()
	want := start(t, chain(stages...)).succeeds().stdout.String()
	if strings.Count(want, "\n") < 3 {
		t.Fatalf("the whole radar found only\n%s", want)
	}
	const image = "synced: true, delays: [-2, 25], dopplers: [-15, 15], window: hann"
	for i, c := range []struct {
		after              int
		port, sink, source string
	}{
		{1, "", "socket: rep", "socket: req, stage: bins"},
		{2, "", "socket: pub, key: k, bind: false", "socket: sub, key: k, bind: true"},
		{3, "", "bind: false, vlen: 31", "bind: true, vlen: 31"},
		{4, "", "socket: rep, bind: false", "socket: req, bind: true, stage: matched"},
		{5, "", "pass_tags: true", "pass_tags: true, stage: matched, synced: true"},
		{7, ".images", "socket: pub", "socket: sub, " + image},
		{8, ".images", "", image + ", extra: [{name: clutter_filter, value: zero_doppler}]"},
		{9, ".detections", "socket: rep", "socket: req"},
		{10, ".tracks", "bind: false", "bind: true"},
	} {
		a, kind := address(t), "zmq_"
		if c.port != "" {
			kind = "zmq_message_"
		}
		if i == 0 {
			a = "ipc://" + filepath.Join(t.TempDir(), "s")
		}
		second := start(t, chain(append([]string{fmt.Sprintf("rx%s: {type: %ssource, address: %q, %s}", c.port, kind, a, c.source)}, stages[c.after:]...)...))
		start(t, chain(append(stages[:c.after:c.after], fmt.Sprintf("out: {type: %ssink, address: %q, %s}", kind, a, c.sink))...)).succeeds()
		if got := second.succeeds().stdout.String(); got != want {
			t.Errorf("split after %s:\n%s\nwant\n%s", stages[c.after-1], got, want)
		}
	}
}

func TestASplitThatDisagreesSaysWhatToChange(t *testing.T) {
	t.Parallel()
	for source, want := range map[string][]string{
		"rx.images: {delays: [0, 27], dopplers: [-15, 15],": {"delays is [-2, 25] there and [0, 27] in this block", "window is hann", "synced is true"},
		"rx.tracks: {": {`the peer sends "images"`},
	} {
		a := address(t)
		start(t, chain(append(stages[:7:7], "out: {type: zmq_message_sink, address: "+a+"}")...))
		start(t, chain(source+" type: zmq_message_source, address: "+a+"}", "end: {type: null_sink}")).fails(want...)
	}
}

func TestKeepOpenTakesOneSenderAfterAnother(t *testing.T) {
	t.Parallel()
	a := address(t)
	var got kept[block.Image]
	f := start(t, imaging(a, "keep_open: true, bind: true"), got.spec())
	x := echoes(2)[:period+500]
	for life := range 2 {
		start(t, "blocks: {tx: {type: feed}, out: {type: zmq_sink, bind: false, address: "+a+"}}\nconnections: [tx -> out]", feed(block.Chunk[complex64]{Items: x})).succeeds()
		f.receives((life + 1) * len(x))
		f.log.until(t, "the sender to leave", func() bool { return strings.Contains(f.block("rx").Waiting, "the last one left") })
	}
	f.interrupt()
	if f.succeeds(); !slices.Equal(frames(t, got.items), []int64{0, 2}) {
		t.Errorf("got the frames %v", frames(t, got.items))
	}
}

// received returns the samples that the stages up to the scene give.
func received(t *testing.T) []complex64 {
	var got kept[complex64]
	start(t, chain(append(stages[:3:3], "keep: {type: keep}")...), got.spec()).succeeds()
	return got.items
}

func TestFileAndZMQGiveIdenticalDetections(t *testing.T) {
	t.Parallel()
	x := received(t)
	path := save(t, "echo.cf32", bytesOf(x))
	rest := slices.Concat(stages[3:7], stages[8:9], []string{"table: {type: detection_sink, format: jsonl}"})
	want := start(t, chain(append([]string{fmt.Sprintf("rx: {type: file_source, path: %q}", path)}, rest...)...)).succeeds().stdout.String()
	if strings.Count(want, "\n") < 12 {
		t.Fatalf("the file gave only\n%s", want)
	}
	var program string
	var flows []*flow
	for _, c := range []struct {
		items int
		tags  string
	}{{7, "True"}, {997, "False"}, {2295, "True"}} {
		a := address(t)
		program += fmt.Sprintf("chain(blocks.file_source(8, %q), sink('push', %q, %s)).set_max_noutput_items(%d)\n", path, a, c.tags, c.items)
		flows = append(flows, start(t, chain(append([]string{
			fmt.Sprintf("rx: {type: zmq_source, address: %q, pass_tags: %v}", a, c.tags == "True"),
			fmt.Sprintf("head: {type: head, samples: %d}", len(x)),
		}, rest...)...)))
	}
	radio(t, "%sserve()", program).ready()
	for i, f := range flows {
		if got := f.succeeds().stdout.String(); got != want {
			t.Errorf("case %d:\n%s\nwant\n%s", i, got, want)
		}
	}
}

// Without tags nothing says where the period began, so frame_sync must find it.
func TestJoiningInMidPeriodWithoutTags(t *testing.T) {
	t.Parallel()
	a := address(t)
	var got kept[block.Detections]
	f := start(t, chain(slices.Concat([]string{"rx: {type: zmq_source, socket: sub, address: " + a + "}"}, stages[3:9], []string{"keep: {type: keep}"})...), got.spec())
	pushAndLeave(t, socket.Pub, a, [][]byte{bytesOf(received(t)[1501:])}, wire.Format{}.End(0))
	if f.succeeds(); len(got.items) < 5 {
		t.Fatalf("got %d frames", len(got.items))
	}
	for _, found := range got.items {
		if len(found.List) != 1 || math.Abs(found.List[0].DelayBin-9.4) > 0.1 || math.Abs(found.List[0].DopplerBin+5.2) > 0.1 {
			t.Errorf("found %+v", found)
		}
	}
}

func TestCurveAdmitsOnlyTheNamedPeer(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	for _, name := range []string{"server", "client", "other"} {
		must(t, zmq.WriteKeys(filepath.Join(dir, name+".key"), filepath.Join(dir, name+".key_secret")))
	}
	if err := zmq.WriteKeys(filepath.Join(dir, "server.key"), filepath.Join(dir, "new")); !errors.Is(err, fs.ErrExist) {
		t.Errorf("writing over a key: %v", err)
	}
	if info, err := os.Stat(filepath.Join(dir, "server.key_secret")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the secret file: %v, %v", info, err)
	}
	keys := func(own, peer string) string {
		return fmt.Sprintf("secret_key: %q, peer_key: %q", filepath.Join(dir, own+".key_secret"), filepath.Join(dir, peer+".key"))
	}
	a := address(t)
	server := start(t, transmitter("frames: 2", "address: "+a+", "+keys("server", "client")))
	for _, params := range []string{"", keys("other", "server"), keys("client", "other")} {
		var got kept[complex64]
		f := start(t, receiver(a, params), got.spec())
		f.log.await(t, "handshake with a peer on "+a+" failed")
		f.interrupt()
		if _ = f.end(); len(got.items) > 0 {
			t.Errorf("a client with {%s} got %d samples", params, len(got.items))
		}
	}
	var got kept[complex64]
	start(t, receiver(a, keys("client", "server")), got.spec()).succeeds()
	if server.succeeds(); len(got.items) != 2*16637 {
		t.Errorf("the right client got %d samples", len(got.items))
	}
}
