// Package design chooses a radar's grid and waveforms from what it must see.
//
// [Choose] finds one waveform that images a region without aliasing, at a low peak-to-average
// power ratio (PAPR). [NewLibrary] finds several, with little cross-ambiguity between them.
package design

import (
	"fmt"
	"math"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

// Design is a grid and a waveform that meet some needs.
type Design struct {
	// Setup has a zero carrier or bandwidth if the needs do not give it.
	Setup  radar.Setup
	Region zak.Region
	Pulse  radar.Pulse

	Waveform zak.Waveform
	// PAPR is in dB, after the pulse, at four points a bin.
	PAPR float64
	// Margin is the number of empty bins between the region and its nearest translate.
	// The wider it is, the weaker the ghosts of targets that lie between bins.
	Margin int
	// UnambiguousDelays is how many delays the region could grow to without aliasing, if its
	// Dopplers stayed as they are. UnambiguousDopplers is the same for the other axis.
	UnambiguousDelays, UnambiguousDopplers int
}

// Choose returns the alias-free design of the lowest PAPR that its search finds; see Needs.Margin.
// The same needs always give the same design. If there is none, the error is an [*ImpossibleError].
func Choose(n Needs) (Design, error) {
	g, err := n.chooseGrid()
	if err != nil {
		return Design{}, err
	}
	d := Design{Setup: n.setup(g), Region: n.region(g), Pulse: n.Pulse}
	c := search{n: g.Len(), region: d.Region, pulse: n.Pulse, margin: n.Margin}.best(1)[0]
	d.Waveform, d.PAPR, d.Margin = c.waveform(g.Len()), c.papr, c.margin
	d.UnambiguousDelays, d.UnambiguousDopplers = extentOf(c.slope, g.Len(), d.Region)
	return d, nil
}

// Migration returns how many range bins the region's fastest target crosses in one period,
// or zero if the carrier or bandwidth is unknown.
func (d Design) Migration() float64 {
	s := d.Setup
	if s.Validate() != nil {
		return 0
	}
	fastest := float64(max(-d.Region.Dopplers.Min, d.Region.Dopplers.Max))
	return math.Abs(s.DelayBin(s.Velocity(fastest) * s.Period()))
}

// Warnings returns what a user of the design should know.
func (d Design) Warnings() []string {
	var warnings []string
	if bins := d.Migration(); bins >= 1 {
		warnings = append(warnings, fmt.Sprintf("range migration: the fastest target crosses %.3g range bins in a period, and will smear; "+
			"coarsen the velocity or range resolution by more than that factor", bins))
	}
	if d.Margin == 0 {
		warnings = append(warnings, "no margin: an off-grid target at an edge of the region also shows at the opposite edge; "+
			"ask for a margin to learn what one would take")
	}
	return warnings
}
