package main

import (
	"math"

	"github.com/zakradar/zakradar/runtime/block"
)

var blankerSpec = block.Define[blanker]("blanker", `
Zeroes bursts of interference, such as the pulses of another radar.

A burst raises the floor of the whole image, while cutting it out costs a spread waveform only that share of its
energy. Put the block before any filter, which would smear the burst. It does not suit a bare pulsone, whose echoes are
bursts themselves.`)

type blanker struct {
	In        block.In[complex64]  `port:"in"`
	Out       block.Out[complex64] `port:"out"`
	Threshold float64              `param:"threshold,live" default:"12" unit:"dB" range:"[3, 200]" doc:"How far above the mean power a burst lies."`
	Memory    int                  `param:"memory" default:"4096" range:"[16, )" doc:"The samples that the mean power is taken over."`
	Hold      int                  `param:"hold" default:"2" range:"[0, )" doc:"The samples blanked after a burst, for its tail."`

	mean float64
	seen int // samples in the mean, up to Memory
	left int // samples still to be blanked
}

// settling is the number of samples that pass unjudged while the mean is too young.
const settling = 16

func (b *blanker) Configure(s block.Setup) error {
	if w := b.In.Desc().Waveform; w != nil && w.Base == "pulsone" && len(w.Transforms) == 0 {
		s.Warn("", "a strong echo of a bare pulsone looks like a burst, and will be blanked; spread the waveform with a gdaft")
	}
	return nil
}

func (b *blanker) Run(ctx block.Context) error {
	for c := range b.In.Chunks() {
		out := b.Out.InPlace(c)
		ratio := math.Pow(10, b.Threshold/10) // it is live, so it may differ for each chunk
		var blanked int64
		for i, x := range c.Items {
			if b.blanks(float64(real(x)*real(x)+imag(x)*imag(x)), ratio) {
				x = 0
				blanked++
			}
			out.Items[i] = x
		}
		ctx.Count("blanked samples", blanked)
		b.Out.Send(out)
	}
	return nil
}

// blanks takes the next sample's power, and reports whether to zero it.
func (b *blanker) blanks(power, ratio float64) bool {
	if power == 0 || math.IsNaN(power) || math.IsInf(power, 0) {
		return power != 0 // silence says nothing of the noise, and the others would ruin the mean
	}
	if limit := ratio * b.mean; b.seen >= settling && power > limit {
		// Counted at the limit, a burst barely moves the mean, while a lasting rise is followed.
		power, b.left = limit, 1+b.Hold
	}
	b.seen = min(b.seen+1, b.Memory)
	b.mean += (power - b.mean) / float64(b.seen)
	b.left = max(b.left-1, -1)
	return b.left >= 0
}
