package waveforms

import (
	"math"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// repeater is what every source here shares: it sends whole frames, each a period and its guard.
type repeater struct {
	Out    block.Out[complex64] `port:"out" doc:"Unit-norm periods."`
	Frames *int64               `param:"frames" range:"[1, )" doc:"How many periods to send. Endless if absent."`
	Guard  int                  `param:"guard" default:"0" range:"[0, )" doc:"Bins of silence after each period, for a periodizer in burst mode."`
}

// grid returns the grid that the source sends on.
func (r *repeater) grid() (zak.Grid, error) {
	d := r.Out.Desc().WithStage(block.StageBins)
	if err := d.NeedBins(); err != nil {
		return zak.Grid{}, err
	}
	return d.Grid, d.Grid.Validate()
}

// describe sets the output's description. The waveform is nil if it is not one of package zak's.
func (r *repeater) describe(w *zak.Waveform, library *block.Library) error {
	g, err := r.grid()
	if err != nil {
		return err
	}
	if r.Guard > zak.MaxLen {
		return block.Errorf("guard", "%d bins are over the limit of %d", r.Guard, zak.MaxLen)
	}
	d := r.Out.Desc().WithStage(block.StageBins)
	d.Waveform, d.Library, d.Guard = w, library, r.Guard
	d.Endless, d.Length = r.Frames == nil, 0
	if r.Frames != nil {
		// The headroom is for offsets downstream, which oversampling multiplies.
		frame := int64(g.Len() + r.Guard)
		if limit := math.MaxInt64 >> 10 / frame; *r.Frames > limit {
			return block.Errorf("frames", "%d is over the limit of %d; leave it out for an endless source", *r.Frames, limit)
		}
		d.Length = *r.Frames * frame
	}
	r.Out.SetDesc(d)
	return nil
}

// frames returns how many frames to send.
func (r *repeater) frames() int64 {
	if r.Frames == nil {
		return math.MaxInt64
	}
	return *r.Frames
}

// sendWaveform repeats the described waveform.
func (r *repeater) sendWaveform(ctx block.Context) error {
	d := r.Out.Desc()
	x, err := d.Waveform.Sequence(d.Grid)
	if err != nil {
		return err
	}
	r.repeat(ctx, x)
	return nil
}

// repeat sends one period again and again, from one buffer.
func (r *repeater) repeat(ctx block.Context, period []complex128) {
	size := len(period) + r.Guard*r.Out.Desc().SamplesPerBin()
	batch := min(int64(block.BatchLen(size)/size), r.frames())
	c := r.Out.New(int(batch) * size)
	fillFrame(c.Items[:size], period)
	for at := size; at < len(c.Items); at += size {
		copy(c.Items[at:], c.Items[:size])
	}
	for left := r.frames(); left > 0 && ctx.Err() == nil; left -= batch {
		c.Items = c.Items[:int(min(left, batch))*size]
		if !r.Out.Send(c) {
			return
		}
		c.Offset = c.End()
	}
}

// fillFrame writes a period and then silence.
func fillFrame(frame []complex64, period []complex128) {
	for i, v := range period {
		frame[i] = complex64(v)
	}
	clear(frame[len(period):])
}

// blame attributes an error, if there is one, to a parameter.
func blame(param string, err error) error {
	if err == nil {
		return nil
	}
	return &block.ParamError{Param: param, Err: err}
}
