package designview

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/zak"
)

const (
	// slowest is the least Doppler of a target, in bins: outside the canceller's notch, and between bins.
	slowest = 2.3
	// apart is the least distance between two targets, in bins.
	apart = 3
)

// realistic reports whether the flowgraph has leakage, latency and clutter, and the receiver that removes them. A one-way
// link has no leakage. The rest need metres, room for targets that move, and a margin in which the leakage's sidelobes fall.
func (v View) realistic() bool {
	r := v.Region
	return v.Setup.Validate() == nil && !v.Setup.OneWay && r.Delays.Min <= 0 && r.Delays.Max >= 0 &&
		float64(max(-r.Dopplers.Min, r.Dopplers.Max)) > slowest && v.Margin >= apart
}

// scene returns the parameters of the flowgraph's scene.
func (v View) scene() string {
	k := keys{indent: "    "}
	k.add("seed", "1")
	if v.realistic() {
		k.add("radio", "%s", v.Radio)
		if v.Budget != nil {
			k.add("leakage_snr_db", "%.1f", units.Decibels(v.Reach.Leakage))
		}
		k.add("latency_bins", "12.34")
		wind := ""
		if !isSound(v.Setup) { // Trees sway at about 0.1 m/s, but must leave the slowest targets alone.
			wind = fmt.Sprintf(", spread: %.2g m/s", min(0.1, v.Setup.Velocity(-slowest)/20))
		}
		k.add("clutter", "{snr_db: 40, delays: [0, %d]%s}", min(v.Region.Delays.Max, 4096), wind)
	}
	if b := v.Budget; b != nil {
		k.add("tx_power", "%.4g W", b.Power)
		k.add("antenna_gain_db", "%.4g", units.Decibels(b.AntennaGain))
		k.add("noise_figure_db", "%.4g", units.Decibels(b.NoiseFactor))
	}
	k.add("targets", "")
	for i, t := range v.targets() {
		where, level := fmt.Sprintf("delay_bin: %.1f, doppler_bin: %.1f", t.delay, t.doppler), fmt.Sprintf("snr_db: %d", 35-5*i)
		if v.Setup.Validate() == nil && t.delay >= 0 {
			where = fmt.Sprintf("range: %.4g m, velocity: %.4g m/s", v.Setup.Range(t.delay), v.Setup.Velocity(t.doppler))
			if v.Budget != nil {
				level = fmt.Sprintf("rcs: %.4g", cmp.Or(v.Budget.CrossSection, 1))
			}
		}
		k.lines = append(k.lines, fmt.Sprintf(`      - {%s, %s, body: "${body}"}`, where, level))
	}
	return k.String()
}

// place is where a target starts, in bins.
type place struct{ delay, doppler float64 }

// targets places up to three targets, as many as the region has room to separate. They
// stay within what was asked for, and within the detection range, until the last frame.
func (v View) targets() (placed []place) {
	s, r := v.Setup, v.Region
	near, far := float64(r.Delays.Min), float64(r.Delays.Max)
	if v.MaxRange > 0 {
		far = s.DelayBin(v.MaxRange)
	}
	if v.Budget != nil {
		far = max(near, min(far, 0.8*s.DelayBin(v.Reach.Range)))
	}
	for _, shares := range []place{{0.3, 0.28}, {0.8, 0.85}, {0.55, 0.1}} {
		t := place{near + shares.delay*(far-near), between(r.Dopplers, shares.doppler)}
		if s.Validate() == nil && far > near {
			room := map[bool]float64{true: t.delay - near, false: far - t.delay}[t.doppler > 0]
			fastest := 0.7 * room / (frames * s.Bandwidth / s.Carrier) // in Doppler bins
			t.doppler = math.Copysign(min(math.Abs(t.doppler), fastest), t.doppler)
		}
		if v.realistic() && math.Abs(t.doppler) < slowest {
			t.doppler = math.Copysign(slowest, t.doppler)
		}
		inside := t.doppler >= float64(r.Dopplers.Min) && t.doppler <= float64(r.Dopplers.Max)
		if inside && !slices.ContainsFunc(placed, func(p place) bool { return math.Hypot(p.delay-t.delay, p.doppler-t.doppler) < apart }) {
			placed = append(placed, t)
		}
	}
	return placed
}

// between returns a place between bins, some share of the way along a span.
func between(s zak.Span, share float64) float64 {
	return min(float64(s.Min)+math.Floor(share*float64(s.Len()-1))+0.3, float64(s.Max))
}
