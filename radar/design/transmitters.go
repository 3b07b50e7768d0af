package design

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/modular"
)

// Undoing the phase noise of transmitters that send at once mixes their chirps. Dechirped, delay k and Doppler l of a
// slope s are the tone l − s·k, and a faint copy of the leakage's tones gets into the other chirps' images.
const (
	// nearDelays is how many delays of the leakage, which a radio's filters and reflections spread, leave a copy above the noise.
	nearDelays = 3
	// ghostCost is for what shows a target in the other's image: a shared lattice point, or a conjugate chirp's IQ image.
	ghostCost = 1e3
)

// interference rates how much two chirps that are sent at once put into each other's region, in the unit of cost.
func (s search) interference(a, b chirp) float64 {
	cost := ghostCost * float64(modular.GCD(a.slope-b.slope, s.n)-1)
	if a.slope == -b.slope {
		cost += ghostCost
	}
	for d := 1; d <= nearDelays; d++ {
		for _, pair := range [2][2]int{{a.slope, b.slope}, {b.slope, a.slope}} {
			// That of the first delay counts as 1 dB of PAPR. A copy at zero Doppler is static, and is cancelled.
			if l := math.Abs(math.Remainder(float64(d*pair[0]), float64(pair[1]))); l > 0 && l <= float64(reach(s.region.Dopplers)) {
				cost += 1 / float64(d*d)
			}
		}
	}
	return cost
}

// leastInterfering moves to the front of ranked chirps the count whose costs and interference add up to least.
// It is a greedy search, from each of the first few.
func (s search) leastInterfering(chirps []chirp, count int) {
	const budget = 64 // starts times count
	var best []int
	least, added := math.Inf(1), make([]float64, len(chirps))
	for next := range min(len(chirps), max(1, budget/count)) {
		for i, c := range chirps {
			added[i] = s.cost(c)
		}
		var picked []int
		total := 0.0
		for ; len(picked) < min(count, len(chirps)); next = slices.Index(added, slices.Min(added)) {
			picked, total, added[next] = append(picked, next), total+added[next], math.Inf(1)
			for i, c := range chirps {
				added[i] += s.interference(c, chirps[next])
			}
		}
		if total < least {
			best, least = picked, total
		}
	}
	slices.Sort(best)
	for to, from := range best {
		chirps[to], chirps[from] = chirps[from], chirps[to]
	}
}
