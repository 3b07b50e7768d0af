package ambiguity

import (
	"errors"
	"runtime"
	"sync"

	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// runGeneral images each period against the reference port.
func (b *Imaging) runGeneral(ctx block.Context, to destination) error {
	d := b.images
	period := d.Period()
	imager, err := newBandedImager(d, b.imaged)
	if err != nil {
		return err
	}
	reference := heldReference{in: b.Reference, period: make([]complex64, period), offset: -1}
	frames, spoilt := block.NewFramer(b.In.Desc(), period), newSpoiltCounter(ctx, d)
	var averager looks.Averager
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
				image := &out.Items[0]
				for k := range c.Channels() {
					look := image.AddLook(frame, b.imaged)
					look.Channel, look.Reference = k, append(look.Reference, reference.period...)
					imager.image(look.Data, c.Channel(k)[at:][:period], reference.period)
				}
				averager.Fill(image.Data, image.Looks, d.Region)
				spoilt.check(image, c, at)
				if !to.Send(out) {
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

// bandedImager shares the delays of one image among the cores.
type bandedImager struct {
	bands               []func()
	done                sync.WaitGroup
	dst, src, reference []complex64
}

func newBandedImager(d block.Description, r zak.Region) (*bandedImager, error) {
	const maxBands, worthwhile = 8, 1 << 16 // samples to transform, for each band
	delays, width := r.Delays, r.Dopplers.Len()
	count := max(1, min(runtime.GOMAXPROCS(0), maxBands, delays.Len(), delays.Len()*d.Period()/worthwhile))
	p := new(bandedImager)
	for i := range count {
		from, to := i*delays.Len()/count, (i+1)*delays.Len()/count
		band := zak.Region{Delays: zak.Span{Min: delays.Min + from, Max: delays.Min + to - 1}, Dopplers: r.Dopplers}
		imager, err := zak.NewGeneralMigrationImager(d.Grid, band, zak.Window(d.Window), followedRate(d))
		if err != nil {
			return nil, err
		}
		p.bands = append(p.bands, func() {
			defer p.done.Done()
			imager.Image(p.dst[from*width:to*width], p.src, p.reference)
		})
	}
	return p, nil
}

func (p *bandedImager) image(dst, src, reference []complex64) {
	p.dst, p.src, p.reference = dst, src, reference
	p.done.Add(len(p.bands))
	for _, band := range p.bands[1:] {
		go band()
	}
	p.bands[0]()
	p.done.Wait()
}
