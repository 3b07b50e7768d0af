package ambiguity

import (
	"cmp"

	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/runtime/block"
)

// destination is the part of an output port that takes images.
type destination interface {
	New(n int) block.Chunk[block.Image]
	Send(c block.Chunk[block.Image]) bool
}

// A worker fills images from their periods. A filler has that done, sends the images, and reports whether more are wanted.
type (
	worker = func(block.Chunk[block.Image], block.Chunk[complex64])
	filler = func(block.Chunk[block.Image], block.Chunk[complex64]) bool
)

// SendAll images the whole input on all cores, and sends the images in order. Each has a look
// with a margin, or with its reference, where a detector needs those.
func (b *Imaging) SendAll(ctx block.Context, out block.Out[block.Image]) error {
	im := looks.Imaging(b.images)
	im.Margin = im.UsualMargin()
	b.imaged = im.Imaged()
	newWorker, err := b.workers(ctx)
	if err != nil {
		return err
	}
	workers := block.NewParallelChunks(out, newWorker)
	defer workers.Close()
	return b.run(ctx, out, workers.SendChunk)
}

// Each images the whole input, and calls use with each image in order, until that fails.
// An image's cells are valid only during the call.
func (b *Imaging) Each(ctx block.Context, use func(block.Image) error) error {
	out := &callback{cells: b.images.Region.Cells(), use: use}
	newWorker, err := b.workers(ctx)
	if err != nil {
		return err
	}
	work := newWorker()
	err = b.run(ctx, out, func(c block.Chunk[block.Image], src block.Chunk[complex64]) bool {
		work(c, src)
		return out.Send(c)
	})
	return cmp.Or(err, out.err)
}

func (b *Imaging) run(ctx block.Context, out destination, fill filler) error {
	if b.Reference.Connected() {
		return b.runGeneral(ctx, out, fill)
	}
	b.runBatches(ctx, out, fill)
	return nil
}

// workers returns a maker of functions that fill images, whose headers are set, from consecutive periods.
func (b *Imaging) workers(ctx block.Context) (func() worker, error) {
	if b.Reference.Connected() {
		return b.referenceWorkers(ctx)
	}
	d, period := b.images, b.images.Period()
	imagers, spoilt := newImagerCache(d, b.imaged), newSpoiltCounter(ctx, d)
	plain := b.imaged == d.Region && looks.Pairs(d) == 1 // the cells are then all that there is to know
	return func() worker {
		imagerFor := imagers.forWorker()
		imagerFor(0) // planned while the first period is on its way
		var averager looks.Averager
		return func(images block.Chunk[block.Image], src block.Chunk[complex64]) {
			for i := range images.Items {
				image, at := &images.Items[i], i*period
				if plain {
					imagerFor(image.Frame.Waveform).Image(image.Data, src.Items[at:][:period])
					spoilt.check(image, src, at)
					continue
				}
				for t := range max(len(d.Transmitters), 1) {
					for k := range src.Channels() {
						look := image.AddLook(image.Frame, b.imaged)
						look.Transmitter, look.Channel = t, k
						imagerFor(image.Frame.Waveform+t).Image(look.Data, src.Channel(k)[at:][:period]) // a library has one transmitter
					}
				}
				averager.Fill(image.Data, image.Looks, d.Region)
				spoilt.check(image, src, at)
			}
		}
	}, nil
}

// runBatches cuts the input into runs of wanted periods that stay in cache. For each it passes
// fill a new chunk of images with their headers, until fill returns false.
func (b *Imaging) runBatches(ctx block.Context, out destination, fill filler) {
	period := b.images.Period()
	frames := newSchedule(ctx, b.In.Desc(), b.images.Library)
	size := max(period, b.imaged.Cells()) * looks.Pairs(b.images)
	batch := make([]block.Frame, 0, block.BatchLen(size)/size)
	var gaps breaks
	for c := range b.In.Periods(period) {
		frames.observe(c.Tags)
		gaps.observe(c)
		for at := 0; at < len(c.Items); at += period {
			frame, wanted := frames.at(c.Offset + int64(at))
			if wanted {
				batch = append(batch, frame)
			}
			if len(batch) == 0 || wanted && len(batch) < cap(batch) && at+period < len(c.Items) {
				continue
			}
			images := out.New(len(batch))
			images.Offset, images.Tags = batch[0].Index, gaps.tags(batch[0].Index)
			for i, frame := range batch {
				images.Items[i].Frame = frame
			}
			from := int(images.Offset*int64(period) - c.Offset)
			if !fill(images, c.Slice(from, from+len(batch)*period)) {
				return
			}
			batch = batch[:0]
		}
	}
}

// callback is a destination that hands each image to a function.
type callback struct {
	cells  int
	images []block.Image
	use    func(block.Image) error
	err    error
}

func (c *callback) New(n int) block.Chunk[block.Image] {
	for len(c.images) < n {
		c.images = append(c.images, block.Image{Data: make([]complex64, c.cells)})
	}
	for i := range c.images {
		c.images[i].Looks = c.images[i].Looks[:0]
	}
	return block.Chunk[block.Image]{Items: c.images[:n]}
}

func (c *callback) Send(chunk block.Chunk[block.Image]) bool {
	for _, image := range chunk.Items {
		if c.err = c.use(image); c.err != nil {
			return false
		}
	}
	return true
}
