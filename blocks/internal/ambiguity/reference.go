package ambiguity

import (
	"errors"

	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// referenceWorkers returns a maker of functions that fill an image, whose looks hold their reference, from one period.
func (b *Imaging) referenceWorkers(ctx block.Context) (func() worker, error) {
	d := b.images
	planned, err := zak.NewGeneralMigrationImager(d.Grid, b.imaged, zak.Window(d.Window), followedRate(d))
	if err != nil {
		return nil, err
	}
	spoilt := newSpoiltCounter(ctx, d)
	return func() worker {
		imager := planned.Clone()
		var averager looks.Averager
		return func(images block.Chunk[block.Image], src block.Chunk[complex64]) {
			image := &images.Items[0]
			for k, look := range image.Looks {
				imager.Image(look.Data, src.Channel(k), look.Reference)
			}
			averager.Fill(image.Data, image.Looks, d.Region)
			spoilt.check(image, src, 0)
		}
	}, nil
}

// runGeneral passes fill a new image for each period, with its header and the reference port's period, until fill returns false.
func (b *Imaging) runGeneral(ctx block.Context, to destination, fill filler) error {
	period := b.images.Period()
	reference := heldReference{in: b.Reference, period: make([]complex64, period), offset: -1}
	frames := block.NewFramer(b.In.Desc(), period)
	var gaps breaks
	for c := range b.In.Periods(period) {
		frames.Observe(c.Tags)
		gaps.observe(c)
		for at := 0; at < len(c.Items); at += period {
			offset := c.Offset + int64(at)
			frame := frames.At(offset)
			switch found := reference.seek(offset); {
			case reference.offset < 0 && reference.ended && ctx.Err() == nil:
				return errors.New("the reference ended before its first whole period")
			case !found:
				ctx.Count("periods with no reference", 1)
			default:
				out := to.New(1)
				out.Offset, out.Tags, out.Items[0].Frame = frame.Index, gaps.tags(frame.Index), frame
				for k := range c.Channels() {
					look := out.Items[0].AddLook(frame, b.imaged)
					look.Channel, look.Reference = k, append(look.Reference, reference.period...)
				}
				if !fill(out, c.Slice(at, at+period)) {
					return nil
				}
			}
		}
	}
	return nil
}

// heldReference keeps a copy of one period of the reference stream.
type heldReference struct {
	in     block.In[complex64]
	rest   block.Chunk[complex64] // received, and not yet reached
	period []complex64
	offset int64 // of period, or −1 before the first
	ended  bool
}

// seek moves on to the period at offset, or to the last one if the stream ends
// before that. It returns false if the stream has lost that period.
func (r *heldReference) seek(offset int64) bool {
	for r.offset < offset && !r.ended {
		if len(r.rest.Items) == 0 {
			var more bool
			r.rest, more = r.in.NextPeriods(len(r.period))
			r.ended = !more
			continue
		}
		r.offset = r.rest.Offset
		r.rest = r.rest.Slice(copy(r.period, r.rest.Items), len(r.rest.Items))
	}
	return r.offset == offset || r.ended && r.offset >= 0
}
