// Package pulse holds the shapes of transmit pulses.
package pulse

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/zakradar/zakradar/internal/dsp/cx"
)

// The shapes.
const (
	RRC      = "rrc"
	Sinc     = "sinc"
	Gaussian = "gaussian"
)

// exp(−gaussianRate·t²) has 99 % of its energy within a bandwidth of 1.
const gaussianRate = 1.4875

// Pulse is a valid radar.Pulse, which converts to it.
type Pulse struct {
	Shape      string
	Rolloff    float64
	Oversample int
	Span       int
}

// Taps returns the pulse's samples: odd in number, symmetric, and of unit energy.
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

// Continuous returns the pulse as a function of time in bins, with unit energy, and
// how far it reaches on each side. It needs an Oversample above 1.
func (p Pulse) Continuous() (at func(t float64) float64, reach float64) {
	taps := p.Taps()
	scale := taps[len(taps)/2] / p.at(0) * math.Sqrt(float64(p.Oversample))
	return func(t float64) float64 { return scale * p.at(math.Abs(t)) }, float64(p.span() / 2)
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
		return cx.Sinc(b*t+sign/4) * math.Cos(math.Pi*(t+sign/4))
	}
	return (1-b)*cx.Sinc((1-b)*t) + b*(edge(1)+edge(-1))
}

// Matched returns the pulse after its matched filter, t bins from the peak.
func (p Pulse) Matched(t float64) float64 {
	switch {
	case p.Oversample <= 1 || p.Shape == Sinc:
		return cx.Sinc(t)
	case p.Shape == Gaussian:
		return math.Sqrt(p.at(t))
	}
	return cx.Sinc(t) * math.Pi / 4 * (cx.Sinc(p.Rolloff*t+0.5) + cx.Sinc(p.Rolloff*t-0.5))
}
