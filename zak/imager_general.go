package zak

import (
	"cmp"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak/internal/caf"
)

// GeneralImager computes the cross-ambiguity of received periods with any reference. It takes the cheapest
// method for the region's shape: one FFT for each delay, one for each Doppler, or short batches of time or of
// frequency. For a region of fewer than MN cells that costs from 3 to 20 FFTs of the period. The error is
// below 1e-5 of the product of the two periods' norms. When the reference is a Waveform, an Imager may be far faster.
//
// A GeneralImager serves one goroutine at a time, and allocates nothing as it works.
type GeneralImager struct {
	period, cells int
	taper         taper
	method        caf.Method
}

// NewGeneralImager plans images of a region, which may lie anywhere and be of any size up to MaxCells.
func NewGeneralImager(g Grid, r Region, win Window) (*GeneralImager, error) {
	return NewGeneralMigrationImager(g, r, win, 0)
}

// NewGeneralMigrationImager is NewGeneralImager for targets that cross delay bins within a period. The rate is
// bandwidth/carrier: a target in Doppler bin l crosses rate·l of them. Each Doppler gets a reference that is
// stretched to match, so delays are those of mid-period:
//
//	A[k,l] = Σ taper[n]·y[n]·conj(x(n − k + rate·l·(n/MN − ½)))·exp(−j2π·l(n−k)/MN)
//
// Between its samples x is band-limited and periodic, as Interpolate has it. The method is the keystone transform,
// and is as accurate as the plain image. It costs two to four plain images of a region that is
// larger by the bins crossed, by 18 delays and by 8 Dopplers.
func NewGeneralMigrationImager(g Grid, r Region, win Window, rate float64) (*GeneralImager, error) {
	if err := cmp.Or(g.Validate(), r.Validate()); err != nil {
		return nil, err
	}
	weights, err := win.taperOrNil(g.Len())
	if err != nil {
		return nil, err
	}
	p := &GeneralImager{period: g.Len(), cells: r.Cells(), taper: newTaper(weights)}
	if rate == 0 {
		p.method = caf.New(cellsOf(g, r))
		return p, nil
	}
	p.method, err = caf.NewKeystone(cellsOf(g, r), rate)
	return p, err
}

func cellsOf(g Grid, r Region) caf.Cells {
	return caf.Cells{Period: g.Len(), Delay: r.Delays.Min, Delays: r.Delays.Len(), Doppler: r.Dopplers.Min, Dopplers: r.Dopplers.Len()}
}

// Clone returns a GeneralImager for another goroutine. It shares the tables.
func (p *GeneralImager) Clone() *GeneralImager {
	return &GeneralImager{p.period, p.cells, p.taper.clone(), p.method.Clone()}
}

// Image writes the cross-ambiguity of the period src with the period reference to dst, as Region
// describes. The reference is not normalised. It panics unless both periods have MN samples and
// dst has the region's cells. dst must overlap neither.
func (p *GeneralImager) Image(dst, src, reference []complex64) {
	mustHave("src", src, p.period)
	mustHave("reference", reference, p.period)
	mustHave("dst", dst, p.cells)
	p.method.Image(dst, p.taper.apply(src), reference)
}

// taper applies a window. The zero value is no window.
type taper struct{ weights, product []complex64 }

func newTaper(weights []float64) taper {
	t := taper{weights: make([]complex64, len(weights))}
	for i, w := range weights {
		t.weights[i] = complex(float32(w), 0)
	}
	return t.clone()
}

func (t taper) clone() taper { return taper{t.weights, make([]complex64, len(t.weights))} }

// apply returns the tapered period, which is valid until the next call.
func (t taper) apply(src []complex64) []complex64 {
	if len(t.weights) == 0 {
		return src
	}
	simd.Mul(t.product, src, t.weights)
	return t.product
}
