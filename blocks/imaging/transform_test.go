package imaging

import (
	"slices"
	"testing"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/blocktest"
	"github.com/zakradar/zakradar/zak"
)

func TestTransformsActOnEachPeriodAndOnTheDescription(t *testing.T) {
	matrix, x, d := zak.Matrix{191, 129, 182, 128}, noise(2*period, 1), sending(pulsone)
	d.Library = &block.Library{Waveforms: []zak.Waveform{pulsone, good}}
	for _, c := range []struct {
		block  string
		params params
		want   zak.Transform
	}{
		{"gdaft", params{"matrix": matrix[:]}, zak.Transform{GDAFT: matrix}},
		{"gdaft", params{"matrix": matrix[:], "inverse": true}, zak.Transform{GDAFT: matrix, Inverse: true}},
		{"lfm", params{"rate": -3}, zak.Transform{LFM: -3}},
	} {
		r := blocktest.Run(t, spec(c.block), feed(c.params, blocktest.Items(d, x)))
		agree(t, blocktest.Output[complex64](r, "out"), append(sure(c.want.Apply(grid, periodOf(x, 0))), sure(c.want.Apply(grid, periodOf(x, 1)))...))
		if got := r.Outputs["out"].Desc; !got.Waveform.Equal(pulsone.Then(c.want)) || !got.Library.Waveforms[1].Equal(good.Then(c.want)) {
			t.Errorf("%s describes %v and %v", c.block, got.Waveform, got.Library)
		}
	}
	if !d.Waveform.Equal(pulsone) || !d.Library.Waveforms[1].Equal(good) {
		t.Error("the input's description was changed")
	}
}

func TestTransformsLeaveGuardsAlone(t *testing.T) {
	d := sending(pulsone)
	d.Guard = 11
	x := noise(2*(period+d.Guard), 2)
	got := blocktest.Output[complex64](blocktest.Run(t, spec("lfm"), feed(params{"rate": 1}, blocktest.Items(d, x))), "out")
	agree(t, got[period+d.Guard:][:period], sure(zak.Transform{LFM: 1}.Apply(grid, periodOf(x[period+d.Guard:], 0))))
	if !slices.Equal(got[period:][:d.Guard], x[period:][:d.Guard]) {
		t.Error("the guard was changed")
	}
}

func TestZakTransformThereAndBack(t *testing.T) {
	x := noise(2*period, 3)
	there := blocktest.Run(t, spec("dzt"), feed(nil, blocktest.Items(sending(pulsone), x)))
	agree(t, blocktest.Output[complex64](there, "out")[period:], sure(zak.Zak(grid, periodOf(x, 1))).Data)
	refuses(t, "cross_ambiguity", feed(nil, there.Outputs["out"]), "put an idzt")

	back := blocktest.Run(t, spec("idzt"), feed(nil, there.Outputs["out"]))
	agree(t, blocktest.Output[complex64](back, "out"), append(periodOf(x, 0), periodOf(x, 1)...))
	if d := back.Outputs["out"].Desc; d.Waveform == nil || d.Stage != block.StageBins {
		t.Errorf("after the round trip the description is %+v", d)
	}
	if blocktest.Run(t, spec("idzt"), feed(nil, back.Outputs["out"])).Outputs["out"].Desc.Waveform != nil {
		t.Error("the idzt of a pulsone is still described as one")
	}
}

func TestTransformRefusals(t *testing.T) {
	in, shaped := blocktest.Items[complex64](sending(pulsone), nil), sending(pulsone)
	shaped.Stage, shaped.Pulse.Oversample = block.StageShaped, 2
	refuses(t, "gdaft", feed(params{"matrix": []int{1, 17, 0, 1}}, in), "b = 17 shares the factor 17 with MN = 323")
	refuses(t, "gdaft", feed(params{"matrix": []int{0, 0, 0, 0}}, in), "zero")
	for _, name := range []string{"dzt", "idzt", "cross_ambiguity"} {
		refuses(t, name, feed(nil, blocktest.Items[complex64](shaped, nil)), "matched_filter")
	}
}
