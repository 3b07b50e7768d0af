package caf

import (
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// NewKeystone returns the Method for targets that cross rate·l delay bins in a period, for any reference.
func NewKeystone(c Cells, rate float64) (Method, error) {
	fine, err := c.Fine(rate)
	if err != nil {
		return nil, err
	}
	return newKeystone(c, fine, rate, newDelayedReference(fine)), nil
}

// NewLocalKeystone is NewKeystone for the echoes that lie within the delays of fine, which is c.Fine(rate). It needs only
// their plain image B at whole delays, and leaves out the tails of the sinc by which other delays reach the half bins.
func NewLocalKeystone(c, fine Cells, rate float64, plain Method) Method {
	between := dft.NewConvolution(fine.Delays, fine.Delays, func(lag int) complex128 { return complex(cx.Sinc(float64(lag)+0.5), 0) })
	return newKeystone(c, fine, rate, &interpolated{fine, plain, between})
}

// interpolated takes the half bins of delay from the whole ones.
type interpolated struct {
	Cells
	plain   Method
	between dft.Columns
}

func (p *interpolated) clone() halfBins {
	return &interpolated{p.Cells, p.plain.Clone(), p.between.Clone()}
}

func (p *interpolated) image(dst, y, x []complex64) {
	n := p.Dopplers
	p.plain.Image(dst[:p.Delays*n], y, x)
	for row := p.Delays - 1; row > 0; row-- {
		copy(dst[2*row*n:][:n], dst[row*n:])
	}
	for column := 0; column < n; column += simd.Lanes {
		p.between.Transform(dst[column:], 2*n, nil, nil)
		p.between.Store(dst[n+column:], 2*n, p.between.Bins())
	}
}

// delayedReference takes the half bins of delay from a second image, against x delayed through its spectrum.
//
// Its images are of x against y, since their Doppler phase must count y's samples. That conjugates them, and negates both axes.
type delayedReference struct {
	Cells
	plain   Method
	fft     *dft.FFT
	delay   []complex64 // for the spectrum of x; conjugated, as the inverse transform is the conjugate of a forward one
	x, half []complex64
}

func newDelayedReference(c Cells) halfBins {
	n, negated := c.Period, c
	negated.Delay, negated.Doppler = 1-c.Delay-c.Delays, 1-c.Doppler-c.Dopplers
	delay, roots, positive := make([]complex64, n), dft.NewRoots(2*n), (n+1)/2
	fillRamp(delay[:positive], roots, 0, 1, 2*n, 1/float64(n))
	fillRamp(delay[n/2+1:], roots, modular.Neg(positive-1, 2*n), 1, 2*n, 1/float64(n)) // a Nyquist bin is a cosine, and so zero between samples
	return &delayedReference{c, newHalfDopplers(negated), dft.NewFFT(n), delay, simd.Aligned(n), simd.Aligned(c.Delays * c.Dopplers)}
}

func (p *delayedReference) clone() halfBins {
	return &delayedReference{p.Cells, p.plain.Clone(), p.fft.Clone(), p.delay, simd.Aligned(len(p.x)), simd.Aligned(len(p.half))}
}

func (p *delayedReference) image(dst, y, x []complex64) {
	p.fft.Forward(p.x, x)
	simd.MulConj(p.x, p.delay, p.x)
	p.fft.Forward(p.x, p.x)
	simd.Conj(p.x, p.x)
	for parity, x := range [][]complex64{x, p.x} {
		p.plain.Image(p.half, x, y)
		slices.Reverse(p.half)
		for row, n := 0, p.Dopplers; row < p.Delays; row++ {
			simd.Conj(dst[(2*row+parity)*n:][:n], p.half[row*n:])
		}
	}
}

// halfDopplers takes Dopplers at every half bin from two images at whole bins. For one, a period is turned by half a cycle.
type halfDopplers struct {
	whole Method
	// If there are no phases, x is turned, for A at Dopplers from an even half bin on.
	// Otherwise y is, for B from an odd one on, and the phases take A to B.
	phases        []complex64
	mixer         stream.Mixer
	turned, image []complex64
}

// newHalfDopplers returns the cheapest Method whose Dopplers count in half bins. The first, and their number, are even.
func newHalfDopplers(c Cells) Method {
	whole := c.wholeDopplers()
	inner := cheapest(candidates(whole))
	twice := candidate{"two images", 2*inner.cost + scalarCost*c.count(), func() Method {
		return &halfDopplers{whole: inner.build(), turned: simd.Aligned(c.Period), image: simd.Aligned(whole.Delays * whole.Dopplers)}
	}}
	return cheapest([]candidate{twice, batchCandidate(c, 2*c.Period)}).build()
}

// wholeDopplers returns those of an even number of half bins that are whole.
func (c Cells) wholeDopplers() Cells {
	c.Doppler, c.Dopplers = (c.Doppler+1)>>1, c.Dopplers/2
	return c
}

// NewHalfDopplers returns a Method that makes B on fine cells, given a maker of any that makes A.
func NewHalfDopplers(fine Cells, plain func(Cells) Method) Method {
	whole := fine.wholeDopplers()
	phases := whole.crossPhases(1)
	return &halfDopplers{whole: plain(whole), phases: phases, turned: simd.Aligned(fine.Period), image: simd.Aligned(len(phases))}
}

func (p *halfDopplers) Clone() Method {
	return &halfDopplers{whole: p.whole.Clone(), phases: p.phases, turned: simd.Aligned(len(p.turned)), image: simd.Aligned(len(p.image))}
}

func (p *halfDopplers) Image(dst, y, x []complex64) {
	halfCycle, pairs := 0.5/float64(len(y)), [2][2][]complex64{{y, x}, {y, p.turned}}
	if p.phases == nil {
		p.mixer.Mix(p.turned, x, 1, halfCycle)
	} else {
		p.mixer.Mix(p.turned, y, 1, halfCycle)
		pairs = [2][2][]complex64{{p.turned, x}, {y, x}}
	}
	for parity, pair := range pairs {
		if p.whole.Image(p.image, pair[0], pair[1]); p.phases != nil {
			simd.MulConj(p.image, p.image, p.phases)
		}
		for i, v := range p.image {
			dst[2*i+parity] = v
		}
	}
}
