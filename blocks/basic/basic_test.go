package basic

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/blocktest"
)

func feed(s blocktest.Stream, params map[string]any) blocktest.Case {
	return blocktest.Case{Params: params, Inputs: map[string]blocktest.Stream{"in": s}}
}

func TestGain(t *testing.T) {
	in := blocktest.Items(block.Description{}, slices.Repeat([]complex64{1, 2i, 3 - 4i}, 33))
	for _, factor := range []any{"2j", []int{0, 2}, 2i} {
		r := blocktest.Run(t, block.Define[gain]("gain", ""), feed(in, map[string]any{"factor": factor}))
		if got := blocktest.Output[complex64](r, "out"); !slices.Equal(got, slices.Repeat([]complex64{2i, -4, 8 + 6i}, 33)) {
			t.Errorf("factor %v: got %v", factor, got)
		}
	}
}

func TestHeadCountsOnlyWhatArrives(t *testing.T) {
	in := blocktest.Chunks(block.Description{Endless: true},
		block.Chunk[complex64]{Items: []complex64{1, 2}}, block.Chunk[complex64]{Offset: 10, Items: []complex64{3, 4, 5}})
	for samples, want := range map[int][]complex64{0: nil, 3: {1, 2, 3}, 9: {1, 2, 3, 4, 5}} {
		r := blocktest.Run(t, block.Define[head]("head", ""), feed(in, map[string]any{"samples": samples}))
		if got := blocktest.Output[complex64](r, "out"); !slices.Equal(got, want) || r.Outputs["out"].Desc.Endless {
			t.Errorf("%d samples: got %v, described as %+v", samples, got, r.Outputs["out"].Desc)
		}
	}
}

func TestThrottleKeepsToTheRate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // on a simulated clock
		in := blocktest.Items(block.Description{SampleRate: 1000}, make([]complex64, 3000))
		start := time.Now()
		r, err := blocktest.Once(block.Define[throttle]("throttle", ""), feed(in, map[string]any{"speed": 2}))
		if took := time.Since(start); err != nil || took != 1500*time.Millisecond || len(blocktest.Output[complex64](r, "out")) != 3000 {
			t.Errorf("took %v, error %v", took, err)
		}
	})
}

// tunable is a settings block with a live parameter of its own to aim at.
type tunable struct {
	settings
	Level float64 `param:"level,live" unit:"dB"`
}

func TestSettingsMessages(t *testing.T) {
	for _, c := range []struct {
		message any
		refusal string
	}{
		{map[string]any{"block": "x", "param": "level", "value": 3.0}, ""},
		{map[string]any{"x.level": "3 dB"}, ""},
		{[]any{"x.level", int64(3)}, ""},
		{map[string]any{"level": 3.0}, "names no block"},
		{map[string]any{"x.level": "3 km"}, "not a level"},
		{"hello", "expected a map"},
	} {
		r := blocktest.Run(t, block.Define[tunable]("x", ""), feed(blocktest.Items(block.Description{}, []block.Message{{Value: c.message}}), nil))
		obeyed := r.Info.Settings["level"] == 3.0 && r.Info.Counters["refused messages"] == 0
		if obeyed != (c.refusal == "") || !strings.Contains(r.Log, c.refusal) {
			t.Errorf("%v: settings %v, log %s", c.message, r.Info.Settings, r.Log)
		}
	}
}
