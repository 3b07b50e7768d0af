package scene

import (
	"math"
	"math/bits"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

const (
	// swayTones is the number of sinusoids whose sum moves each scatterer, which is then nearly Rayleigh.
	swayTones = 16
	// knotsPerCycle is how often the moving gains are worked out, in a cycle of their RMS
	// frequency. Going linearly between such knots errs by about −60 dB.
	knotsPerCycle = 64
	// anchorKnots is how many knots lie from one at which the sinusoids are exact to the next.
	// In between they are turned on in single precision, which errs by less than −100 dB.
	anchorKnots = 64
)

// ground is clutter: a filter with a Rayleigh tap at each sample of delay, run by overlap-save.
// The part that the wind moves is a sum of sinusoids at each tap, whose frequencies are drawn
// from a two-sided exponential spectrum.
type ground struct {
	taps  []complex64 // the static gains
	still float64     // their mean power
	sways []sway      // swayTones for each tap, or none
	swing float64     // the amplitude of each

	fft     *dft.FFT
	block   int   // the most outputs of one transform
	spacing int64 // samples between knots
	knots   [2]knot
	x, y    []complex64

	// The sways at the knot swayed, and their turns from one knot to the next: the first of every tap, then the second, and so on.
	phasors, turns []complex64
	swayed         int64
}

type sway struct{ frequency, phase float64 } // in cycles a sample, and cycles

// knot is the filter's spectrum at one instant.
type knot struct {
	index    int64
	spectrum []complex64
}

// clutterEcho returns the echo of the scene's clutter. Its paths leave the bearings to their grounds.
func (m *Simulator) clutterEcho() *echo {
	c, s := m.scene.Clutter, m.scale
	near := math.Round(c.Near * s.SamplesPerBin)
	e := m.newEcho(Target{Delay: near / s.SamplesPerBin, Gain: 1}, 0, 0)
	for i := range e.paths {
		e.paths[i].ground = newGround(c, s, m.scene.Seed, int(math.Round(c.Far*s.SamplesPerBin)-near)+1)
		e.paths[i].ground.seeFrom(e.paths[i].cycles, c, m.scene.Seed)
	}
	return e
}

// newGround draws some taps of c, as an antenna at the origin sees them.
func newGround(c Clutter, s Scale, seed uint64, taps int) *ground {
	g, power := &ground{taps: make([]complex64, taps), spacing: 1 << 60}, c.Power/s.SamplesPerBin
	if c.Spread == 0 {
		c.Blown = 0
	}
	g.still = power * (1 - c.Blown)
	newGaussian(drawn(seed, drawClutter)).noise(g.taps, g.still)
	if c.Blown > 0 {
		random, rms := drawn(seed, drawWind), c.Spread/(s.bins()*s.SamplesPerBin)
		g.sways, g.swing = make([]sway, swayTones*len(g.taps)), math.Sqrt(power*c.Blown/swayTones)
		for i := range g.sways {
			g.sways[i] = sway{rms / math.Sqrt2 * math.Log(random.uniform()/random.uniform()), random.uniform()}
		}
		g.spacing = 1 << (bits.Len64(uint64(max(1, min(1/(knotsPerCycle*rms), 1<<60)))) - 1)
	}
	g.block = int(min(int64(max(longestStretch, len(g.taps))), g.spacing))
	size := fastLength(g.block + len(g.taps) - 1)
	g.fft, g.x, g.y = dft.NewFFT(size), make([]complex64, size), make([]complex64, size)
	for i := range g.knots {
		g.knots[i] = knot{index: math.MinInt64, spectrum: make([]complex64, size)}
	}
	return g
}

// seeFrom moves the antenna by some wavelengths. Each tap is then swayTones scatterers at azimuths of their own, evenly
// drawn from the clutter's. Their gains are independent Gaussians, drawn on the condition that they add up to the tap.
func (g *ground) seeFrom(wavelengths float64, c Clutter, seed uint64) {
	if wavelengths == 0 {
		return
	}
	random := newGaussian(drawn(seed, drawBearings))
	var gains [swayTones]complex64
	for i, tap := range g.taps {
		random.noise(gains[:], g.still/swayTones)
		var seen, excess, steering complex128
		for j, gain := range gains {
			cycles := wavelengths * math.Sin(degree*(c.Azimuths[0]+random.rare.Float64()*(c.Azimuths[1]-c.Azimuths[0])))
			turn := cx.Phasor(cycles)
			seen, excess, steering = seen+complex128(gain)*turn, excess+complex128(gain), steering+turn
			if g.sways != nil {
				g.sways[i*swayTones+j].phase += cycles
			}
		}
		g.taps[i] = complex64(seen + (complex128(tap)-excess)*steering/swayTones)
	}
}

// fastLength returns the first length from n on that is 4, 5 or 6 times a power of two.
func fastLength(n int) int {
	for unit := 1; ; unit *= 2 {
		for factor := 4; factor <= 6; factor++ {
			if factor*unit >= n {
				return factor * unit
			}
		}
	}
}

// depth returns how many earlier samples an output needs. No ground needs none.
func (g *ground) depth() int {
	if g == nil {
		return 0
	}
	return len(g.taps) - 1
}

// knot returns the spectrum of the gains at the start of a knot's interval.
func (g *ground) knot(index int64) []complex64 {
	k := &g.knots[index&1]
	if k.index == index {
		return k.spectrum
	}
	clear(k.spectrum[copy(k.spectrum, g.taps):])
	if g.sways != nil {
		for tone := range slices.Chunk(g.swayAt(index), len(g.taps)) {
			simd.AddScaled(k.spectrum[:len(tone)], tone, complex(float32(g.swing), 0))
		}
	}
	g.fft.Forward(k.spectrum, k.spectrum)
	simd.Scale(k.spectrum, k.spectrum, complex(1/float32(len(k.spectrum)), 0))
	k.index = index
	return k.spectrum
}

// swayAt returns the phasors at a knot. They depend on its index alone, whichever came before.
func (g *ground) swayAt(index int64) []complex64 {
	tabulate := func(dst []complex64, cycles func(sway) float64) []complex64 {
		dst, _ = stream.Extend(dst[:0], len(g.sways))
		for i, s := range g.sways {
			dst[i%swayTones*len(g.taps)+i/swayTones] = complex64(cx.Phasor(cycles(s)))
		}
		return dst
	}
	if g.turns == nil {
		g.turns = tabulate(nil, func(s sway) float64 { return s.frequency * float64(g.spacing) })
	}
	if anchor := index & -anchorKnots; g.phasors == nil || g.swayed < anchor || g.swayed > index {
		g.phasors, g.swayed = tabulate(g.phasors, func(s sway) float64 { return s.frequency*float64(anchor*g.spacing) + s.phase }), anchor
	}
	for ; g.swayed < index; g.swayed++ {
		simd.Mul(g.phasors, g.phasors, g.turns)
	}
	return g.phasors
}

// scatter sets dst, which starts at an offset, to the clutter's echo of src, which starts depth earlier.
func (g *ground) scatter(dst, src []complex64, offset int64) {
	for len(dst) > 0 {
		index := stream.FloorDiv(offset, g.spacing)
		into := offset - index*g.spacing
		out := dst[:min(int64(min(len(dst), g.block)), g.spacing-into)]
		clear(g.x[copy(g.x, src[:len(out)+g.depth()]):])
		g.fft.Forward(g.x, g.x)
		copy(out, g.through(index))
		if g.sways != nil {
			next, slope := g.through(index+1), 1/float64(g.spacing)
			for i, y := range out {
				w, d := float32(float64(into+int64(i))*slope), next[i]-y
				out[i] += complex(w*real(d), w*imag(d))
			}
		}
		dst, src, offset = dst[len(out):], src[len(out):], offset+int64(len(out))
	}
}

// through returns the block whose spectrum is x, filtered by a knot's gains.
func (g *ground) through(index int64) []complex64 {
	simd.Mul(g.y, g.x, g.knot(index))
	g.fft.Inverse(g.y, g.y)
	return g.y[g.depth():]
}
