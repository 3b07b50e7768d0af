package imaging

import (
	"errors"
	"fmt"

	"github.com/zakradar/zakradar/internal/builtin"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

func init() {
	builtin.Add(block.Define[crossAmbiguity]("cross_ambiguity", `
Turns each period into a delay-Doppler image: its cross-ambiguity with the transmitted waveform.

A target of gain g on the grid reads g. A pulsone or a chirp under any chain of transforms takes one pass, and periods
are imaged on all cores, in order. A library of waveforms is followed as the transmitter steps through it.

The default region is delays 0 to M−1 by N Dopplers centred on 0. Where that would alias with a spread waveform or a
chirp, it shrinks to the largest rectangle that does not. A NaN or an infinity spoils only the image of its own period,
and is counted.

With the reference port connected, each period is imaged against the same period of that stream, whatever it holds. This
costs one FFT for each delay, and aliasing is not checked. When the reference ends, its last period stays in use.`))
}

type crossAmbiguity struct {
	In        block.In[complex64]    `port:"in" doc:"The echo, at one sample a bin."`
	Reference block.In[complex64]    `port:"reference,optional" doc:"Any sequence to image against, in place of a waveform."`
	Out       block.Out[block.Image] `port:"out"`

	Waveform *zak.Waveform `param:"waveform" doc:"What was sent. The default comes from the stream's description."`
	regionParams
	Window string `param:"window" default:"none" choices:"none,hamming,hann,blackman,blackman_harris" doc:"A taper over the period, which lowers Doppler sidelobes."`
}

func (b *crossAmbiguity) Configure(s block.Setup) error {
	d := b.In.Desc()
	if err := needPeriods(d); err != nil {
		return err
	}
	if err := b.chooseWaveform(s, &d); err != nil {
		return err
	}
	var sent []zak.Waveform
	if !b.Reference.Connected() {
		sent = waveformsOf(d)
	}
	region, err := b.region(d, sent)
	if err != nil {
		return err
	}
	d.Region, d.Window = region, b.Window
	d.Length /= int64(d.Period())
	b.Out.SetDesc(d)
	return nil
}

// needPeriods returns an error, with the remedy, unless the stream is back-to-back periods in time.
func needPeriods(d block.Description) error {
	switch {
	case d.Stage == block.StageZak:
		return errors.New("the stream holds Zak transforms, and this block needs samples; put an idzt before it")
	case d.Guard > 0:
		return errors.New("the stream holds bursts; put a periodizer with mode: burst before this block")
	}
	return d.NeedBins()
}

// chooseWaveform puts in d the waveform, or the library, that images are made with.
func (b *crossAmbiguity) chooseWaveform(s block.Setup, d *block.Description) error {
	switch {
	case b.Reference.Connected():
		ref := b.Reference.Desc()
		if b.Waveform != nil {
			return block.Errorf("waveform", "the reference port is connected too; give only one of them")
		}
		if ref.Grid.Len() == 0 {
			ref.Grid = d.Grid
		}
		if ref.Grid != d.Grid {
			return fmt.Errorf("the reference is on a %v grid, and the echo on %v", ref.Grid, d.Grid)
		}
		if err := needPeriods(ref); err != nil {
			return fmt.Errorf("reference: %w", err)
		}
		d.Waveform, d.Library = ref.Waveform, ref.Library
	case b.Waveform != nil:
		if d.Waveform != nil && !d.Waveform.Equal(*b.Waveform) {
			s.Warn("waveform", fmt.Sprintf("the stream's description says that %v was sent; leave waveform out to use that", d.Waveform))
		}
		d.Waveform, d.Library = b.Waveform, nil
	case d.Waveform == nil && d.Library == nil:
		s.Warn("", "nothing says what was sent, so pulsone (0, 0) is assumed; give waveform here or in the radar section, or echo_of on the source")
		d.Waveform = &zak.Waveform{Base: zak.Pulsone}
	}
	return nil
}

// waveformsOf returns the waveforms that a stream steps through.
func waveformsOf(d block.Description) []zak.Waveform {
	if d.Library != nil {
		return d.Library.Waveforms
	}
	return []zak.Waveform{*d.Waveform}
}

func (b *crossAmbiguity) Run(ctx block.Context) error {
	if b.Reference.Connected() {
		return b.runGeneral(ctx)
	}
	d := b.Out.Desc()
	period := d.Period()
	imagers, spoilt := newImagerCache(d), newSpoiltCounter(ctx, d)
	workers := block.NewParallel(b.Out, func() func([]block.Image, []complex64) {
		imagerFor := imagers.forWorker()
		return func(images []block.Image, src []complex64) {
			for i := range images {
				image, samples := &images[i], src[i*period:][:period]
				imagerFor(image.Frame.Waveform).Image(image.Data, samples)
				spoilt.check(image, samples)
			}
		}
	})
	defer workers.Close()

	frames := newSchedule(ctx, b.In.Desc(), d.Library)
	size := max(period, d.Region.Cells())
	batch := make([]block.Frame, 0, block.BatchLen(size)/size)
	for c := range b.In.Periods(period) {
		frames.observe(c.Tags)
		for at := 0; at < len(c.Items); at += period {
			frame, wanted := frames.at(c.Offset + int64(at))
			if wanted {
				batch = append(batch, frame)
			}
			if len(batch) == 0 || wanted && len(batch) < cap(batch) && at+period < len(c.Items) {
				continue
			}
			out := b.Out.New(len(batch))
			out.Offset = batch[0].Index
			for i, frame := range batch {
				out.Items[i].Frame = frame
			}
			workers.Send(out, c.Items[out.Offset*int64(period)-c.Offset:][:len(batch)*period])
			batch = batch[:0]
		}
	}
	return nil
}
