package cancel

import (
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// Bursts are found by Page's cumulative sum, on each sample's power over the usual level.
const (
	// burstSeed starts a search. Noise reaches it in one sample of 20,000.
	burstSeed = 10
	// burstPower is the least mean power of a burst. It is where a burst of 4 times the noise becomes likelier than none.
	burstPower = 2
	// burstEvidence is the least excess over that power, which noise reaches about once in 10⁹ samples.
	burstEvidence = 25
	// burstEnd is how far the sum falls before a burst counts as over.
	burstEnd = 12
	// fewestPulses is how many pulses it takes to tell the usual level of each place in a pulse train.
	fewestPulses = 8
)

// blanker finds bursts of interference in what is left of a period. It adds the channels' power, and blanks them all alike.
type blanker struct {
	spacing int
	usual   float32
	places  []float32 // the usual power at each place within the spacing
	raised  []int     // those at which it is over twice the usual
	levels  []level
}

func newBlanker(s shape) *blanker {
	spacing := s.spacing
	if spacing == 1 && s.repeats() { // An uneven response gives each sweep an envelope.
		spacing = s.repeat
	}
	return &blanker{spacing: spacing, places: make([]float32, spacing), levels: make([]level, spacing)}
}

// remove blanks the bursts. The noise is at least floor, and is taken to be margin times what it is.
func (b *blanker) remove(s *sweeper, floor, margin float64) {
	if s.period < fewestPulses*b.spacing { // An echo would look like a burst.
		return
	}
	clear(b.places)
	b.usual = 0
	for _, r := range s.r {
		var all level
		for place, here := range b.measure(s, r) {
			b.places[place] += float32(margin * here.mean())
			all.logs, all.count = all.logs+here.logs, all.count+here.count
		}
		b.usual += float32(margin * max(all.mean(), floor))
	}
	b.raised = b.raised[:0]
	for place, here := range b.places {
		if here > 2*b.usual {
			b.raised = append(b.raised, place)
		}
	}
	s.sweep(s.sample, job{bursts: b})
	s.owed.bursts = b
}

// measure returns the level at each place, in pulses that are spread over the sample.
func (b *blanker) measure(s *sweeper, r []complex64) []level {
	clear(b.levels)
	looks := max(32, 2048/b.spacing)
	for i := 0; i < len(s.sample); i += max(1, len(s.sample)/looks) {
		t := s.sample[i]
		stride := b.spacing * max(1, t.len()/b.spacing/max(1, looks/len(s.sample)))
		for at, first := t.start, t.start%b.spacing; at < t.end; at += stride {
			place := first
			for _, v := range r[at:min(at+b.spacing, t.end)] {
				if b.levels[place].add(real(v)*real(v) + imag(v)*imag(v)); place+1 < b.spacing {
					place++
				} else {
					place = 0
				}
			}
		}
	}
	return b.levels
}

// offset returns how far into a tile a place first comes.
func (b *blanker) offset(t *tile, place int) int {
	return (place + b.spacing - t.start%b.spacing) % b.spacing
}

// blank clears the bursts in a tile, and adds them to its holes.
func (b *blanker) blank(w *worker, t *tile) {
	powers := b.powers(w, t)
	for at := 0; ; {
		i := simd.FirstAbove(powers[at:], burstSeed*b.usual)
		if i < 0 {
			return
		}
		seed := at + i
		start, before := b.grow(powers, seed, at-1, -1)
		end, after := b.grow(powers, seed, len(powers), 1)
		if at = end + 1; before+after+powers[seed]-burstPower*b.usual > burstEvidence*b.usual {
			hole := span{t.start + start, t.start + at}
			t.holes = append(t.holes, hole)
			for channel := range w.r {
				if clear(hole.of(w.r[channel])); !w.shares() {
					clear(w.u[channel].in(hole))
				}
			}
		}
	}
}

// powers returns those of a tile. Where the echoes of a pulse train raise the usual power, they are scaled down to match.
func (b *blanker) powers(w *worker, t *tile) []float32 {
	powers := w.power[:t.len()]
	simd.Power(powers, t.of(w.r[0]))
	for _, r := range w.r[1:] {
		simd.AddPower(powers, t.of(r), 1)
	}
	for _, place := range b.raised {
		// A slow fade keeps one pulse near the next, so these few looks can read well under the mean.
		scale := b.usual / (b.places[place] * 4)
		for i := b.offset(t, place); i < len(powers); i += b.spacing {
			powers[i] *= scale
		}
	}
	return powers
}

// grow returns the burst's last sample on one side of the seed, short of limit, and the excess power up to there.
func (b *blanker) grow(powers []float32, seed, limit, step int) (edge int, excess float32) {
	edge = seed
	fall := float32(0)
	for i := seed + step; i != limit && fall > -burstEnd*b.usual; i += step {
		if fall += powers[i] - burstPower*b.usual; fall > 0 {
			edge, excess, fall = i, excess+fall, 0
		}
	}
	return edge, excess
}

// blanked returns the number of samples in the holes of some tiles.
func blanked(tiles []*tile) (n int) {
	for _, t := range tiles {
		for _, h := range t.holes {
			n += h.len()
		}
	}
	return n
}
