package ambiguity

import (
	"sync"
	"sync/atomic"

	"github.com/zakradar/zakradar/internal/blockkit/looks"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// cachedSamples bounds the periods and images, summed over a library's waveforms, that keep a plan.
// A library beyond it is planned anew at each change of waveform.
const cachedSamples = 1 << 23

// imagerCache plans the images of each waveform when it is first sent.
type imagerCache struct {
	desc      block.Description
	region    zak.Region
	waveforms []zak.Waveform

	mu    sync.Mutex
	slots []plannedImager
}

type plannedImager struct {
	waveform int
	imager   *zak.Imager
}

// followedRate returns the migration that images follow, which is zero for plain ones.
func followedRate(d block.Description) float64 {
	if !d.Migration {
		return 0
	}
	return looks.Imaging(d).Migration
}

func newImagerCache(d block.Description, r zak.Region) *imagerCache {
	waveforms := waveformsOf(d)
	slots := min(len(waveforms), max(1, len(d.Transmitters), cachedSamples/(d.Period()+r.Cells())))
	return &imagerCache{desc: d, region: r, waveforms: waveforms, slots: make([]plannedImager, slots)}
}

// forWorker returns a function that gives one goroutine its own imager for each waveform.
func (c *imagerCache) forWorker() func(waveform int) *zak.Imager {
	own := make([]plannedImager, len(c.slots))
	return func(waveform int) *zak.Imager {
		slot := &own[waveform%len(own)]
		if slot.imager == nil || slot.waveform != waveform {
			*slot = plannedImager{waveform, c.take(waveform)}
		}
		return slot.imager
	}
}

func (c *imagerCache) take(waveform int) *zak.Imager {
	c.mu.Lock()
	defer c.mu.Unlock()
	slot := &c.slots[waveform%len(c.slots)]
	if slot.imager != nil && slot.waveform == waveform {
		return slot.imager.Clone()
	}
	imager, err := zak.NewMigrationImager(c.desc.Grid, c.waveforms[waveform], c.region, zak.Window(c.desc.Window), followedRate(c.desc))
	if err != nil {
		panic(err) // Configure has checked every argument
	}
	*slot = plannedImager{waveform, imager}
	return imager
}

// spoiltCounter reports periods that hold a NaN or an infinity. It is safe for concurrent use.
type spoiltCounter struct {
	ctx    block.Context
	warned atomic.Bool
	// Such a sample makes every output of its DFT non-finite. So if the image's first rows
	// draw on all samples, the first cell of each tells, with no pass over the period.
	rows, width int
	period      int
}

func newSpoiltCounter(ctx block.Context, d block.Description) *spoiltCounter {
	c := &spoiltCounter{ctx: ctx, rows: 1, width: d.Region.Dopplers.Len(), period: d.Period()}
	for _, w := range waveformsOf(d) {
		if lattice, err := w.Lattice(d.Grid); err == nil {
			u, _ := lattice.Basis()
			c.rows = max(c.rows, u.Delay)
		}
	}
	return c
}

// check takes an image, and the periods that it was made from, which start at a sample of a chunk.
func (c *spoiltCounter) check(image *block.Image, src block.Chunk[complex64], at int) {
	if c.finite(image.Data, src, at) {
		return
	}
	c.ctx.Count("periods with NaN or Inf", 1)
	if !c.warned.Swap(true) {
		c.ctx.Logger().Warn("a period holds NaN or Inf samples, which spoil its image; the summary counts all such periods",
			"frame", image.Frame.Index)
	}
}

func (c *spoiltCounter) finite(cells []complex64, src block.Chunk[complex64], at int) bool {
	if c.rows*c.width > len(cells) {
		for k := range src.Channels() {
			if !simd.Finite(src.Channel(k)[at:][:c.period]) {
				return false
			}
		}
		return true
	}
	var sum complex64
	for row := range c.rows {
		sum += cells[row*c.width]
	}
	return real(sum)*0+imag(sum)*0 == 0
}
