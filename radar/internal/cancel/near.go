package cancel

import (
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar/internal/pulse"
)

// Flicker noise hides the phase part of an echo within a bin or so of the leakage. But that echo
// also shows at the delays beside the leakage, in proportions that tell its delay and its side.
const (
	// nearReach is how many delays are read on each side. The second tells an echo's delay from its strength.
	nearReach    = 2
	mostReadings = 2*nearReach + 1
	// Delays are tried in steps of 1/nearSteps bin: nearDelays of them, from nearEarly steps
	// before the leakage's peak, which near reflections delay.
	nearSteps, nearEarly, nearDelays = 10, 1, 27
	// pulseBins is how far the pulse is followed, to about −45 dB.
	pulseBins = 6
)

// besideLags are the delays beside the leakage, in pairs.
var besideLags = [2 * nearReach]int{1, -1, 2, -2}

// A signature is what each reading makes of an echo of positive Doppler.
type signature [mostReadings]complex128

// on returns the signature of the lines on a side.
func (s signature) on(side float64) signature {
	for i, v := range s {
		s[i] = complex(real(v), side*imag(v))
	}
	return s
}

func (s signature) times(gain complex128) signature {
	for i := range s {
		s[i] *= gain
	}
	return s
}

func (s signature) energy() (sum float64) {
	for _, v := range s {
		sum += cx.Abs2(v)
	}
	return sum
}

// near mixes the readings beside the leakage so that each is like the leakage's own:
// slow phase noise is gone from them, and fast phase noise lies in their imaginary parts.
type near struct {
	pulse      [2*pulseBins*nearSteps + 1]float64
	alike      [len(besideLags)]complex128 // what each delay shares with the leakage
	turns      [nearReach]complex128       // that make a pair's phase noise each other's negative conjugate
	signatures []signature
}

func newNear(shaping pulse.Pulse) *near {
	n := &near{signatures: make([]signature, nearDelays)}
	for i := range n.pulse {
		n.pulse[i] = shaping.Matched(float64(i)/nearSteps - pulseBins)
	}
	return n
}

// read takes the pilot's readings, and those beside the leakage.
func (n *near) read(s *sweeper, p *pilot) {
	for i := range p.beside {
		if p.beside[i].at == nil {
			p.beside[i] = p.newKnots(len(p.q.at))
		}
	}
	p.readBeside = true
	p.read(s)
	p.readBeside = false
	var energy float64
	var alike [nearReach]complex128
	for _, t := range s.sample {
		for _, u := range s.u {
			energy += simd.Energy(u.in(t.span))
			for i := 0; i < nearReach && i < t.len(); i++ {
				alike[i] += simd.DotConj(u.in(t.span)[i+1:], u.in(t.span))
			}
		}
	}
	for i, sum := range alike {
		n.alike[2*i], n.alike[2*i+1] = cx.Scale(sum, 1/energy), cx.Scale(cmplx.Conj(sum), 1/energy)
		late, early := p.beside[2*i].at, p.beside[2*i+1].at
		simd.AddScaled(late, p.q.at, complex64(-n.alike[2*i]))
		simd.AddScaled(early, p.q.at, complex64(-n.alike[2*i+1]))
		n.turns[i] = cmplx.Rect(math.Sqrt2/2, -cmplx.Phase(-simd.Dot(late, early))/2)
		for knot := range late {
			even, odd := n.mix(i, complex128(late[knot]), complex128(early[knot]))
			late[knot], early[knot] = complex64(even), complex64(odd)
		}
	}
}

func (n *near) mix(pair int, late, early complex128) (even, odd complex128) {
	return (late + early) * n.turns[pair], (late - early) * n.turns[pair] * -1i
}

// sign sets the signatures, from the taps of the static returns.
func (n *near) sign(taps []complex64) {
	peak := 0
	for i, tap := range taps {
		if cx.Abs2(tap) > cx.Abs2(taps[peak]) {
			peak = i
		}
	}
	// reads returns what the reading at a lag makes of an echo at some steps from the first tap.
	reads := func(at, lag int) (sum complex128) {
		for k := max(0, at/nearSteps-pulseBins-lag); k < len(taps); k++ {
			i := (k+lag+pulseBins)*nearSteps - at
			if i >= len(n.pulse) {
				break
			}
			if i >= 0 {
				sum += cx.Scale(cmplx.Conj(complex128(taps[k])), n.pulse[i])
			}
		}
		return sum
	}
	origin := peak * nearSteps
	for at := origin - nearSteps/2; at <= peak*nearSteps+nearSteps/2; at++ {
		if cx.Abs2(reads(at, 0))/n.energy(at) > cx.Abs2(reads(origin, 0))/n.energy(origin) {
			origin = at
		}
	}
	for d := range n.signatures {
		at, s := origin-nearEarly+d, &n.signatures[d]
		s[0] = reads(at, 0)
		for i, lag := range besideLags {
			s[i+1] = reads(at, lag) - n.alike[i]*s[0]
		}
		for i := range nearReach {
			s[2*i+1], s[2*i+2] = n.mix(i, s[2*i+1], s[2*i+2])
		}
	}
}

// energy returns that of the pulse's samples, when it lies some steps off them.
func (n *near) energy(at int) (sum float64) {
	for i := (at%nearSteps + nearSteps) % nearSteps; i < len(n.pulse); i += nearSteps {
		sum += n.pulse[i] * n.pulse[i]
	}
	return sum
}
