package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/blocktest"
)

func run(t *testing.T, spec block.Spec, params map[string]any, in []complex64) []complex64 {
	t.Helper()
	stream := blocktest.Items(block.Description{SampleRate: 1e6}, in)
	return blocktest.Output[complex64](blocktest.Run(t, spec, blocktest.Case{Params: params, Inputs: map[string]blocktest.Stream{"in": stream}}), "out")
}

func TestBlanksThePulsesAndTheirTails(t *testing.T) {
	jammed := run(t, interferenceSpec, map[string]any{"every": "1 ms", "width": "5 us"}, slices.Repeat([]complex64{1i}, 3500))
	for i, got := range run(t, blankerSpec, map[string]any{"hold": 2}, jammed) {
		want := complex64(1i)
		if i > 100 && (i+5)%1000 < 5+2 {
			want = 0
		}
		if got != want {
			t.Fatalf("sample %d is %v, want %v", i, got, want)
		}
	}
}

func TestFollowsALastingRise(t *testing.T) {
	in := slices.Concat(slices.Repeat([]complex64{1}, 1000), slices.Repeat([]complex64{100}, 1000))
	if out := run(t, blankerSpec, map[string]any{"memory": 256}, in); out[1000] != 0 || out[1999] != 100 {
		t.Errorf("the rise starts as %v and ends as %v, want 0 and 100", out[1000], out[1999])
	}
}

func TestRefusesPulsesWithNoPause(t *testing.T) {
	_, err := blocktest.Once(interferenceSpec, blocktest.Case{
		Params: map[string]any{"width": "2 ms"},
		Inputs: map[string]blocktest.Stream{"in": blocktest.Items(block.Description{SampleRate: 1e6}, []complex64{0})},
	})
	if err == nil || !strings.HasPrefix(err.Error(), "width: ") {
		t.Errorf("got %v, want an error about width", err)
	}
}
