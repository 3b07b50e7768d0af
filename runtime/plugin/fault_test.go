package plugin_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zakradar/zakradar/recording"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/plugin"
)

func timeoutFor(how string) time.Duration {
	if slices.Contains([]string{"sleep", "freeze", "wait", "mute"}, how) {
		return shortTimeout
	}
	return time.Minute
}

func TestAFaultEndsTheRunAndLeavesValidFiles(t *testing.T) {
	t.Parallel()
	for how, want := range map[string]string{
		"exit":   "extra crashed (exit status 3)",
		"panic":  "panic: in Run",
		"crash":  "panic: in a goroutine",
		"sleep":  "hangs: its block has not used a port for 3s",
		"freeze": "hangs: it has not answered for 3s",
	} {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			b := newBench(t, plugin.Options{Timeout: timeoutFor(how)})
			path := filepath.Join(t.TempDir(), "kept.sigmf-data")
			_, err := b.try(fmt.Sprintf(`
blocks: {src: {type: ramp}, mine: {type: faulty, how: %s, at: 500}, save: {type: file_sink, path: %q}}
connections: [src -> mine -> save]`, how, path))
			wantError(t, err, "mine (faulty): ", want, "its last log lines:", "logged last offset=500", "printed last")
			_, err = recording.Open(path, recording.Options{})
			must(t, err)
			if info, err := os.Stat(path); err != nil || info.Size() != 8*500 {
				t.Errorf("the recording is %v, %v; want the 500 samples before the fault", info, err)
			}
		})
	}
}

func TestWaitingIsNoHang(t *testing.T) {
	t.Parallel()
	b := newBench(t, plugin.Options{Timeout: shortTimeout})
	// Meanwhile, the blocks on either side wait for room and for input.
	b.run(`
blocks:
  src: {type: ramp, samples: 100000}
  before: {type: faulty}
  slow: {type: faulty, how: wait}
  after: {type: faulty}
  keep: {type: keep}
connections: [src -> before -> slow -> after -> keep]`)
	b.wantRamp(100000, 1)
}

func TestAPluginThatCannotBeUsedSaysWhy(t *testing.T) {
	t.Parallel()
	for how, want := range map[string][]string{
		"version":  {"speaks protocol version 2, and this program speaks version 1", "the liar starts"},
		"mute":     {"hangs: it did not start within 3s", "the liar starts"},
		"stranger": {"ended (exit status 1) before it had answered", "usage: stranger FILE"},
		"spec":     {`the port "out" of the unknown kind "smells"`},
	} {
		b := newBench(t, plugin.Options{Paths: []string{install(t, "liar-"+how)}, Timeout: timeoutFor(how)})
		_, err := b.check("blocks: {mine: {type: liar}}")
		wantError(t, err, append(want, "mine.type: ", "liar-"+how)...)
	}
}

func TestAnImpossibleChunkIsAFault(t *testing.T) {
	for how := range lies {
		want := map[string]string{"back": "an impossible offset", "tag": "an impossible offset", "port": "a chunk for output 5"}[how]
		if want == "" {
			want = "an impossible length"
		}
		b := newBench(t, plugin.Options{Paths: []string{install(t, "liar-"+how)}})
		_, err := b.try(`
blocks: {mine: {type: liar}, keep: {type: keep}, rest: {type: null_sink}}
connections: [mine -> keep, mine.images -> rest]`)
		wantError(t, err, "mine (liar): ", "sent "+want, "the liar starts")
		if n := len(b.samples()); n != 2 {
			t.Errorf("%s: %d samples came through, want the 2 before the lie", how, n)
		}
	}
}

const restarting = `
blocks: {src: {type: ramp, samples: 1000}, mine: {type: faulty, restart: true, %s}, keep: {type: keep}}
connections: [src -> mine -> keep]`

func TestARestartLosesTheChunkInHandAndMarksTheGap(t *testing.T) {
	t.Parallel()
	for params, gap := range map[string][2]int64{
		"how: exit, at: 300":             {400, 100},
		"how: panic, at: 300":            {400, 100},
		"how: sleep, at: 300":            {400, 100},
		"how: exit, at: 0":               {100, 100},
		"how: exit, at: 300, late: true": {401, 1}, // only its state was lost
	} {
		how := strings.Trim(strings.Fields(params)[1], ",")
		b := newBench(t, plugin.Options{Timeout: timeoutFor(how)})
		r := b.run(fmt.Sprintf(restarting, params))
		b.wantRamp(1000-int(gap[1]), 1)
		counted := map[string]int64{"restarts": 1, "samples in the gaps of restarts": gap[1]}
		if got, info := b.gaps(), r.Block("mine"); !slices.Equal(got, [][2]int64{gap}) || !maps.Equal(info.Counters, counted) {
			t.Errorf("%s: the gaps are %v after %v, want %v after one restart", params, got, info.Counters, gap)
		}
		_, after, _ := strings.Cut(r.Log, "restarting: ")
		wantText(t, after, "logged last", `msg="tag rx_freq=2.4e+09 at 0"`, `msg="tag gap=100 at `)
	}
}

func TestARestartKeepsLiveSettings(t *testing.T) {
	b := newBench(t, plugin.Options{})
	b.run(`
blocks:
  boss: {type: commander, target: mine, param: scale}
  mine: {type: faulty, restart: true, how: exit, at: 1}
  keep: {type: keep}
connections: [boss -> mine -> keep]`)
	if got := b.samples(); !slices.Equal(got, []complex64{3, 3, 3}) {
		t.Errorf("got %v, want three threes", got)
	}
}

func TestARestartedSource(t *testing.T) {
	const yaml = `
blocks:
  src:  {type: ramp, restart: true, samples: %d, how: exit, at: 300, once: %q}
  head: {type: head, samples: 1000}
  keep: {type: keep}
connections: [src -> head -> keep]`
	b := newBench(t, plugin.Options{})
	b.run(fmt.Sprintf(yaml, 1000, filepath.Join(t.TempDir(), "failed")))
	b.wantRamp(1000, 1) // one of known length catches up

	b.run(fmt.Sprintf(yaml, 0, filepath.Join(t.TempDir(), "failed")))
	if got := b.gaps(); !slices.Equal(got, [][2]int64{{300, block.UnknownGap}}) || b.samples()[301] != 1 {
		t.Errorf("the gaps are %v, want an unknown one at 300, and then the endless source from its start", got)
	}
}

func TestRestartsHaveALimitAndSpareOrdinaryErrors(t *testing.T) {
	t.Parallel()
	b := newBench(t, plugin.Options{})
	_, err := b.try(fmt.Sprintf(restarting, "how: exit, at: -1"))
	wantError(t, err, "mine (faulty): giving up at the limit of 5 faults in a row", "exit status 3")

	r, err := b.try(fmt.Sprintf(restarting, "how: error, at: 300"))
	if err == nil || err.Error() != "mine (faulty): an ordinary error" || r.Block("mine").Counters["restarts"] != 0 {
		t.Errorf("got %v after %v, want the block's own error and no restart", err, r.Block("mine").Counters)
	}
}
