package radar

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// The shapes of a [Pulse].
const (
	RRC      = "rrc"
	Sinc     = "sinc"
	Gaussian = "gaussian"
)

const (
	maxOversample = 256
	maxPulseSpan  = 4096

	// exp(−gaussianRate·t²) has 99 % of its energy within a bandwidth of 1.
	gaussianRate = 1.4875
)

// Pulse is the transmit pulse, and so also the matched filter.
// The zero Pulse means no shaping: one sample a bin, and one tap.
type Pulse struct {
	// Shape is RRC, Sinc or Gaussian.
	Shape string
	// Rolloff is the excess bandwidth, from 0 to 1. An RRC pulse lies wholly,
	// and a Gaussian to 99 %, within 1+Rolloff times the bandwidth. Sinc ignores it.
	Rolloff float64
	// Oversample is the number of samples a delay bin. At 1 there is no room
	// for a shape, and every pulse is a single tap.
	Oversample int
	// Span is the whole length in bins, an even number. Zero chooses it from the shape.
	Span int
}

// Validate reports whether the pulse is legal.
func (p Pulse) Validate() error {
	switch {
	case p == Pulse{}:
		return nil
	case p.Shape != RRC && p.Shape != Sinc && p.Shape != Gaussian:
		return fmt.Errorf("pulse %q is unknown; choose rrc, sinc or gaussian", p.Shape)
	case !(p.Rolloff >= 0 && p.Rolloff <= 1):
		return fmt.Errorf("rolloff is %g; it must be from 0 to 1", p.Rolloff)
	case p.Oversample < 1 || p.Oversample > maxOversample:
		return fmt.Errorf("oversample is %d; it must be from 1 to the limit of %d", p.Oversample, maxOversample)
	case p.Span < 0 || p.Span > maxPulseSpan || p.Span%2 != 0:
		return fmt.Errorf("span is %d bins; it must be even, up to the limit of %d, or 0 for the default", p.Span, maxPulseSpan)
	}
	return nil
}

// Taps returns a valid pulse's samples, Oversample to a bin. They are odd in
// number, symmetric, and of unit energy, so that shaping and then matched
// filtering has unit gain and the matched filter keeps the power of white noise.
func (p Pulse) Taps() []float64 {
	if p.Oversample <= 1 {
		return []float64{1}
	}
	half := p.span() / 2 * p.Oversample
	taps := make([]float64, 2*half+1)
	for i := range half + 1 {
		v := p.at(float64(i) / float64(p.Oversample))
		taps[half-i], taps[half+i] = v, v
	}
	floats.Scale(1/floats.Norm(taps, 2), taps)
	return taps
}

// span returns the length in bins. An RRC pulse's tail falls as 1/(rolloff·t²),
// so the default keeps the step at its ends the same for every rolloff.
func (p Pulse) span() int {
	const longest = 256
	switch {
	case p.Span > 0:
		return p.Span
	case p.Shape == Gaussian:
		return 8
	case p.Shape == Sinc:
		return longest
	}
	return 2 * int(math.Min(math.Ceil(12/math.Sqrt(p.Rolloff)), longest/2))
}

// at returns the unscaled pulse, t ≥ 0 bins from its centre.
func (p Pulse) at(t float64) float64 {
	b := p.Rolloff
	switch p.Shape {
	case Gaussian:
		return math.Exp(-gaussianRate * (1 + b) * (1 + b) * t * t)
	case Sinc:
		b = 0
	}
	// The flat band and the two cosine edges, transformed one by one: unlike
	// the usual quotient, this has no removable singularity at t = 1/(4b).
	edge := func(sign float64) float64 {
		return normSinc(b*t+sign/4) * math.Cos(math.Pi*(t+sign/4))
	}
	return (1-b)*normSinc((1-b)*t) + b*(edge(1)+edge(-1))
}

// normSinc returns sin(πx)/(πx).
func normSinc(x float64) float64 {
	if x == 0 {
		return 1
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}
