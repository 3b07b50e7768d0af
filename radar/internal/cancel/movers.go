package cancel

import (
	"cmp"
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

const (
	// moverSeed is the power, over the noise, from which a line is fitted: a detector's threshold at 10⁻⁶.
	// What is weaker cannot give a mirror that is detected.
	moverSeed = 14
	// mostMovers bounds the lines of a spectrum, and so the work. The first fewMovers are fitted with more care.
	mostMovers, fewMovers = 192, 24
	// sweeps is how often every line is fitted, since neighbours bias each other at first.
	sweeps = 3
	// lineError is the share of a line's energy that its fit may leave, if it is really two or it accelerates.
	lineError = 0.01
)

// A mover is a line in the amplitude part of the readings. Phase noise puts nothing there, so it is a target's.
type mover struct {
	tone  dirichlet
	gains gains
	norm  float64 // the energy of a unit gain
	reach int     // of its skirts
	// noise is the part of its gains in the phase parts that is taken for phase noise, and so is back in the readings.
	noise gains
	// side is the mean sign of its Doppler, doubt is 1 if that is a toss-up,
	// and own is the chance that it is the leakage's own amplitude noise.
	side, doubt, own float64
	power            float64 // over the noise
}

// A seed is a bin that stands out, and its power over the noise.
type seed struct {
	bin   int
	power float64
}

// holdOutMovers takes the targets out of the readings, so that only phase noise and noise are left to estimate.
func (s *stage) holdOutMovers() {
	s.findMovers()
	s.estimate()
	if s.noisy = s.hasPhaseNoise(); !s.noisy || len(s.movers) == 0 {
		return
	}
	// The lines have taken some phase noise with them, which shows once they have been explained.
	for round := range 2 {
		for i := range s.movers {
			m := &s.movers[i]
			s.add(m.tone, &m.noise, -1, m.reach)
			s.explain(m)
			if s.add(m.tone, &m.noise, 1, m.reach); round == 0 && math.Abs(m.side) > sure {
				s.cells.add(s.echo(m, math.Copysign(1, m.side)))
			}
		}
		s.estimate()
	}
}

// echo returns a mover as the line of an echo on a side.
func (s *stage) echo(m *mover, side float64) echo {
	return echo{side * m.tone.frequency * s.doppler, m.power}
}

// findMovers takes lines out of every part, each with a gain of its own, by CLEAN with refits (RELAX).
func (s *stage) findMovers() {
	s.movers = s.movers[:0]
	for range sweeps {
		s.refitAround(0, math.Inf(1))
		for _, seed := range s.findSeeds() {
			if len(s.movers) == mostMovers || s.standsOut(seed.bin) <= moverSeed {
				continue
			}
			s.movers = append(s.movers, mover{})
			s.fit(&s.movers[len(s.movers)-1], float64(seed.bin))
			// What a neighbour's bias leaves would otherwise be taken for more lines, with sides of their own.
			if len(s.movers) <= fewMovers && s.refitAround(float64(seed.bin), lobe) > 1 {
				s.refitAround(float64(seed.bin), lobe)
			}
		}
		if len(s.movers) == 0 {
			return
		}
	}
}

// refitAround fits again the movers within reach of a frequency, and returns their number.
func (s *stage) refitAround(frequency, reach float64) (n int) {
	for i := range s.movers {
		if m := &s.movers[i]; math.Abs(m.tone.frequency-frequency) <= reach {
			s.add(m.tone, &m.gains, 1, m.reach)
			s.fit(m, m.tone.frequency)
			n++
		}
	}
	return n
}

// standsOut returns the most power that an amplitude part has in a bin or half a bin above it, over its noise.
func (s *stage) standsOut(bin int) (most float64) {
	for i := range s.readings {
		a, noise := s.readings[i].parts[amplitude], s.readings[i].noise
		if most = max(most, cx.Abs2(a[bin])/noise); bin+1 < len(a) { // There the two bins are opposed.
			most = max(most, cx.Abs2(a[bin]-a[bin+1])/2/noise)
		}
	}
	return most
}

// findSeeds returns the bins that stand out, the strongest first.
func (s *stage) findSeeds() []seed {
	s.seeds = s.seeds[:0]
	for i := range s.readings {
		r := &s.readings[i]
		for at := 1; at < s.bins; at += len(s.power) {
			powers := s.power[:min(len(s.power), s.bins-at)]
			simd.Power(powers, r.parts[amplitude][at:])
			for j := range above(powers, float32(moverSeed/2*r.noise)) {
				for bin := max(1, at+j-1); bin <= at+j; bin++ {
					if most := s.standsOut(bin); most > moverSeed {
						s.seeds = append(s.seeds, seed{bin, most})
					}
				}
			}
		}
	}
	slices.SortFunc(s.seeds, func(a, b seed) int { return cmp.Or(cmp.Compare(b.power, a.power), a.bin-b.bin) })
	return s.seeds
}

// fit fits a mover near a frequency, and removes it.
func (s *stage) fit(m *mover, frequency float64) {
	m.tone = s.tune(frequency)
	m.gains, m.norm, m.power = s.solve(m.tone, s.around(m.tone.frequency, lobe))
	m.reach = lobe + int(min(math.Sqrt(m.power/skirtLevel)/math.Pi, float64(s.bins)))
	s.add(m.tone, &m.gains, -1, m.reach)
}

// hasPhaseNoise reports whether any band has more in its phase part than chance and the movers' errors explain.
// On a clean radio, two targets at opposite speeds would otherwise pass for it.
func (s *stage) hasPhaseNoise() bool {
	crosstalk := moverSeed * s.crosstalk()
	for _, b := range s.readings[0].bands {
		errors := 0.0
		for i := range s.movers {
			m := &s.movers[i]
			off := max(float64(b.start)-m.tone.frequency, m.tone.frequency-float64(b.end-1), 1)
			errors += lineError * m.norm * (cx.Abs2(m.gains[0][amplitude]) + cx.Abs2(m.gains[0][phase])) / (off * off)
		}
		if count := float64(b.len()); b.weight > 0 && b.phase > b.phase*(1-b.weight)*(1+6/math.Sqrt(count)+crosstalk)+errors/count && s.readings[0].isBroad(b) {
			return true
		}
	}
	return false
}

// crosstalk returns the share of the readings' noise that may be echoes of one transmitter, read against the leakage of
// another. That is a chirp, so a whole band of it can be as far above its mean as one bin of noise can.
//
// An echo has as much energy there, for each other transmitter, as it has in its lines. The slow stage sees few of
// those, and assumes the worst: the fast one will take what it leaves.
func (s *stage) crosstalk() (share float64) {
	if s.cells.others > 0 && s.pilot.hats {
		return 1
	}
	for i := range s.movers {
		share += s.movers[i].power * float64(s.cells.others) / float64(s.bins)
	}
	return min(share, 1)
}

// isBroad reports whether a band's phase part is spread over its bins, as noise is. Two lines at opposite speeds can cancel in
// the amplitude part, and then stay whole in the phase part. Under a Hann window they leave too many bins as low as the amplitude part.
func (r *reading) isBroad(b band) bool {
	x, low, count := r.parts[phase], 0.0, 0.0
	for bin := max(b.start, 2); bin < min(b.end, len(x)-1); bin++ {
		if count++; cx.Abs2(2*x[bin]-x[bin-1]-x[bin+1])/6 < b.phase*(1-b.weight) {
			low++
		}
	}
	// It is broad if that count is nearer to what its own power gives than to what the amplitude part's does, with a bin to spare.
	return low <= -count*(math.Expm1(b.weight-1)+math.Expm1(-1))/2+1
}
