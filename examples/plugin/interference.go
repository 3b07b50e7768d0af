package main

import (
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/runtime/block"
)

var interferenceSpec = block.Define[interference]("interference", "Adds the swept pulses of another radar to a simulation.")

type interference struct {
	In    block.In[complex64]  `port:"in"`
	Out   block.Out[complex64] `port:"out"`
	Every float64              `param:"every" default:"1.3 ms" unit:"s" range:"(0, 1000]" doc:"The time from one pulse to the next."`
	Width float64              `param:"width" default:"10 us" unit:"s" range:"(0, 1000]" doc:"The length of a pulse."`
	Level float64              `param:"level" default:"45" unit:"dB" range:"[-200, 200]" doc:"The power of a pulse, where a sample of power one is 0 dB."`

	every, width int64 // in samples
}

func (b *interference) Configure(block.Setup) error {
	rate := b.In.Desc().SampleRate
	if rate == 0 {
		return block.Errorf("every", "the sample rate is not known; give bandwidth in the radar section")
	}
	b.every, b.width = int64(math.Round(b.Every*rate)), max(1, int64(math.Round(b.Width*rate)))
	if b.width >= b.every {
		return block.Errorf("width", "pulses of %d samples leave no pause when they come every %d; shorten them", b.width, b.every)
	}
	return nil
}

func (b *interference) Run(block.Context) error {
	amplitude := math.Pow(10, b.Level/20)
	for c := range b.In.Chunks() {
		out := b.Out.InPlace(c)
		for i, x := range c.Items {
			// Going by the offset keeps the timing across chunks and gaps.
			at := c.Offset + int64(i)
			if into := at%b.every - (b.every - b.width); into >= 0 {
				pulse := float64(at / b.every)
				x += complex64(cmplx.Rect(amplitude, math.Pi*float64(into*into)/float64(b.width)+pulse*pulse))
			}
			out.Items[i] = x
		}
		b.Out.Send(out)
	}
	return nil
}
