package inspect

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// partner returns the period whose static part is most like that of period i: the one whose origin
// is nearest. Among equals it is the nearest in time. It returns i only if there is no other.
func (a *analysis) partner(i int) int {
	best, least := i, math.Inf(1)
	for j, p := range a.link.kept {
		if apart := math.Abs(p.Delay-a.link.kept[i].Delay) + 1e-3*math.Abs(float64(j-i)); j != i && apart < least {
			best, least = j, apart
		}
	}
	return best
}

// compare splits what is left of each period into distortion, bursts, phase noise and noise.
func (a *analysis) compare() {
	var inPhase, quadrature, signal, samples float64
	var phases []complex64
	for i, y := range a.rest {
		change := slices.Clone(y)
		if j := a.partner(i); j != i {
			a.distortion.add(y, a.rest[j], 1)
			simd.AddScaled(change, a.rest[j], -1)
			simd.Scale(change, change, 1/math.Sqrt2)
		}
		// Turn each sample so that the static echoes are real.
		turn := slices.Clone(a.static[i])
		for n, v := range turn {
			turn[n] = complex64(cmplx.Rect(1, cmplx.Phase(complex128(v))))
		}
		simd.MulConj(change, change, turn)
		bursts, kept := a.takeBursts(change)
		simd.Mul(bursts, bursts, turn)
		a.bursts.add(bursts, bursts, 1)
		// The fit of the static echoes took some of the bursts, and spread that over the other samples.
		for round := 0; round < 3 && kept < float64(len(y)); round++ {
			simd.Mul(change, change, turn)
			a.echoes.take(change)
			simd.MulConj(change, change, turn)
			for n, v := range bursts {
				if v != 0 {
					change[n] = 0
				}
			}
		}

		along, across, power := make([]complex64, len(y)), make([]complex64, len(y)), simd.Energy(a.static[i])/float64(len(y))
		for n, v := range change {
			along[n], across[n] = complex(real(v), 0), complex(0, imag(v))
			phases = append(phases, complex(imag(v)*float32(cmplx.Abs(complex128(a.static[i][n]))/power), 0))
		}
		inPhase, quadrature = inPhase+simd.Energy(along), quadrature+simd.Energy(across)
		signal, samples = signal+power*kept, samples+kept
		simd.Mul(along, along, turn)
		simd.Mul(across, across, turn)
		a.phase.add(across, across, 1)
		a.phase.add(along, along, -1)
		a.noise.add(along, along, 2*float64(len(y))/max(kept, 1))
	}
	length := float64(len(a.rest[0]))
	// Single precision resolves no less than 140 dB under the signal.
	a.Noise = max(a.noise.median(), 1e-14*signal/samples)
	if a.BurstShare > 0 {
		a.BurstPower /= a.BurstShare
		a.BurstShare /= length * float64(a.Periods)
		if a.Periods > 1 { // A difference holds the bursts of two periods, at half their power.
			a.BurstShare, a.BurstPower = a.BurstShare/2, a.BurstPower*2
		}
	}

	// Each sum of squares scatters by √(2/samples), and each period is used twice. Four deviations of their difference:
	limit := 4 * math.Sqrt(8/samples) * inPhase
	a.PhaseLimit = math.Sqrt(limit / signal)
	if quadrature-inPhase > limit {
		a.PhaseNoise = math.Sqrt((quadrature - inPhase) / signal)
	} else {
		clear(a.phase.cells)
	}
	a.phaseSpectrum = welch(phases, 8192)
}

// takeBursts moves out of x the stretches whose real part is far stronger than
// usual, and returns them with the number of samples that it has left.
func (a *analysis) takeBursts(x []complex64) (bursts []complex64, kept float64) {
	// The power of 32 real samples of noise passes four times its median once in 10¹² stretches.
	const shortest, standOut = 32, 4
	size := shortest
	if g := a.link.config.Grid; a.gapped() {
		size = max(shortest, min(g.M, g.Len()/8)) // A pulsone's echoes come once in M.
	}
	var powers []float64
	for stretch := range slices.Chunk(x, size) {
		var power float64
		for _, v := range stretch {
			power += float64(real(v)) * float64(real(v))
		}
		powers = append(powers, power/float64(size))
	}
	bursts, kept = make([]complex64, len(x)), float64(len(x))
	usual := quantile(powers, 0.5)
	loud := func(i int) bool { return i >= 0 && i < len(powers) && powers[i] > standOut*usual }
	for i := range powers {
		stretch := x[i*size : min((i+1)*size, len(x))]
		// A burst covers half of its first and its last stretch on average, and its fringes lie in the next ones.
		if loud(i) && (loud(i-1) || !loud(i+1)) {
			a.BurstShare += float64(len(stretch))
		}
		if loud(i-1) || loud(i) || loud(i+1) {
			a.BurstPower += simd.Energy(stretch)
			kept -= float64(copy(bursts[i*size:], stretch))
			clear(stretch)
		}
	}
	return bursts, kept
}

// gapped reports whether the waveform is silent for most of the time.
func (a *analysis) gapped() bool {
	x := a.echoes.copyAt(0)
	powers := make([]float32, len(x))
	simd.Power(powers, x)
	_, quiet := simd.SumMin(powers, 0.1/float32(len(x)))
	return quiet > len(x)/2
}
