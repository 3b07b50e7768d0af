package design

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"pgregory.net/rapid"

	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/test/property"
	"github.com/zakradar/zakradar/internal/test/testenv"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func span(low, high int) *zak.Span { return &zak.Span{Min: low, Max: high} }

func paperNeeds() Needs {
	return Needs{Grid: zak.Grid{M: 17, N: 19}, Delays: span(-2, 8), Dopplers: span(-9, 9)}
}

// shapedPAPR measures a waveform the long way: through the pulse shaper, in steady state.
func shapedPAPR(g zak.Grid, w zak.Waveform, p radar.Pulse) float64 {
	x := must(w.Sequence(g))
	if p == (radar.Pulse{}) {
		return must(zak.PAPR(x, 4))
	}
	p.Oversample = 4
	lead := 1 + len(p.Taps())/len(x)
	stream := make([]complex64, (2*lead+1)*len(x))
	for i := range stream {
		stream[i] = complex64(x[i%len(x)])
	}
	shaper := must(radar.NewShaper(p))
	shaped := make([]complex128, 4*len(x))
	for i, v := range shaper.Flush(shaper.Process(nil, stream))[4*lead*len(x):][:len(shaped)] {
		shaped[i] = complex128(v)
	}
	return must(zak.PAPR(shaped, 1))
}

// fits reports whether a waveform is alias-free on a region of the given size.
func fits(g zak.Grid, w zak.Waveform, delays, dopplers int) bool {
	_, aliases := must(w.Lattice(g)).Alias(zak.Region{Delays: *span(1, delays), Dopplers: *span(1, dopplers)})
	return !aliases
}

// drawNeeds draws any grid, any region that it can hold, and any pulse.
func drawNeeds(t *rapid.T) Needs {
	g := zak.Grid{M: rapid.IntRange(1, 14).Draw(t, "m"), N: rapid.IntRange(1, 14).Draw(t, "n")}
	delays := rapid.IntRange(1, g.Len()).Draw(t, "delays")
	return Needs{
		Grid: g, Delays: span(-3, delays-4), Dopplers: span(1, rapid.IntRange(1, g.Len()/delays).Draw(t, "dopplers")),
		Pulse: rapid.SampledFrom([]radar.Pulse{
			{}, {Shape: radar.RRC, Rolloff: 0.25, Oversample: 2}, {Shape: radar.Gaussian, Oversample: 2},
		}).Draw(t, "pulse"),
	}
}

func TestEveryStatedFigureIsTrue(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		n := drawNeeds(t)
		d := must(Choose(n))
		k, l := n.Delays.Len(), n.Dopplers.Len()
		largest := func(delays, dopplers, moreDelays, moreDopplers int) bool {
			return fits(n.Grid, d.Waveform, delays, dopplers) && !fits(n.Grid, d.Waveform, delays+moreDelays, dopplers+moreDopplers)
		}
		if d.Margin < 0 || !largest(k+d.Margin, l+d.Margin, 1, 1) || !largest(d.UnambiguousDelays, l, 1, 0) || !largest(k, d.UnambiguousDopplers, 0, 1) {
			t.Fatalf("wrong margin or extent in %+v", d)
		}
		if papr := shapedPAPR(n.Grid, d.Waveform, n.Pulse); math.Abs(papr-d.PAPR) > 1e-4 {
			t.Fatalf("%v has a PAPR of %v dB, not %v", d.Waveform, papr, d.PAPR)
		}
	})
}

func TestChirpsAreWrittenAsTheyAreMeasured(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(1, 12).Draw(t, "n")
		c := chirp{slope: rapid.IntRange(-n/2, n/2).Draw(t, "slope"), beta: rapid.IntRange(-n, n).Draw(t, "beta")}
		want := make([]complex128, n)
		for i := range want {
			want[i] = cmplx.Rect(1/math.Sqrt(float64(n)), math.Pi*float64(c.rate(n)*i*i+2*c.beta*i)/float64(n))
		}
		if overlap := cmplx.Abs(cmplxs.Dot(must(c.waveform(n).Sequence(zak.Grid{M: 1, N: n})), want)); math.Abs(overlap-1) > 1e-9 {
			t.Fatalf("%v overlaps the chirp by %v", c.waveform(n), overlap)
		}
	})
}

func TestPaperRegion(t *testing.T) {
	n := paperNeeds()
	if d := must(Choose(n)); d.PAPR > 3.4 || d.Margin != 3 || len(d.Warnings()) != 0 {
		t.Errorf("got %+v, want at most 3.4 dB and the widest margin, 3", d)
	}

	lowest := math.Inf(1)
	for alpha := range n.Grid.Len() {
		if w := (zak.Waveform{Base: zak.Chirp, Alpha: alpha}); fits(n.Grid, w, 11, 19) {
			lowest = min(lowest, shapedPAPR(n.Grid, w, radar.Pulse{}))
		}
	}
	n.Margin = new(0)
	if d := must(Choose(n)); d.PAPR > lowest+1e-5 || len(d.Warnings()) != 1 {
		t.Errorf("with no margin asked for, got %+v; trying every α gives %v dB", d, lowest)
	}
}

func TestEstimatesKeepTheBestChirp(t *testing.T) {
	s := search{n: 43 * 53, region: zak.Region{Delays: *span(1, 40), Dopplers: *span(1, 41)}, clear: size{40, 41}, margin: new(0)}
	all := s.best(s.n)
	m := newMeter(newPolyphase(s.pulse, s.n), s.n, firstSize)
	rank := 0
	for _, c := range all {
		if m.measure(c).papr < m.measure(all[0]).papr {
			rank++
		}
	}
	if rank > len(all)/sizeGrowth {
		t.Errorf("the shortest estimate ranks the best of %d chirps at %d", len(all), rank)
	}
}

func TestPhysicalNeedsAreMet(t *testing.T) {
	testenv.Slow(t)
	for _, n := range []Needs{
		{Carrier: 24e9, RangeResolution: 30, MaxRange: 1e3, MaxVelocity: 100},
		{Carrier: 10e9, Bandwidth: 20e6, MaxRange: 3e3, MaxVelocity: 100, VelocityResolution: 0.3},
	} {
		d := must(Choose(n))
		s, r := d.Setup, d.Region
		met := s.Range(float64(r.Delays.Max)) >= n.MaxRange && s.Velocity(float64(r.Dopplers.Min)) >= n.MaxVelocity &&
			fits(s.Grid, d.Waveform, r.Delays.Len()+3, r.Dopplers.Len()+3)
		if bin := s.Velocity(-1); n.VelocityResolution > 0 {
			met = met && bin <= n.VelocityResolution && bin > 0.9*n.VelocityResolution
		} else {
			met = met && math.Abs(s.Range(1)-n.RangeResolution) < 1e-9
		}
		if papr := shapedPAPR(s.Grid, d.Waveform, n.Pulse); !met || d.PAPR > 3.4 || math.Abs(papr-d.PAPR) > 1e-4 {
			t.Errorf("%+v\ngave %+v, which measures %v dB", n, d, papr)
		}
	}
}

func TestALongPeriodGetsAChirpThatRepeats(t *testing.T) {
	testenv.Slow(t)
	d := must(Choose(Needs{Carrier: 2.45e9, Bandwidth: 5e6, MaxRange: 3e3, MaxVelocity: 40, VelocityResolution: 1}))
	x := must(d.Waveform.Sequence(d.Setup.Grid))
	if !slices.ContainsFunc([]int{d.Setup.Grid.M, d.Setup.Grid.N}, func(side int) bool {
		return slices.EqualFunc(x[side:], x[:len(x)-side], func(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-9 })
	}) {
		t.Errorf("%v does not repeat on %v", d.Waveform, d.Setup.Grid)
	}
}

// The shortest grid for this region is 347×359, and neither side has a quick transform.
func TestQuickGridsArePreferred(t *testing.T) {
	n := Needs{Delays: span(1, 347), Dopplers: span(1, 359), Margin: new(0)}
	if g := must(n.chooseGrid()); dft.Cost(g.M)+dft.Cost(g.N) > 0.9*(dft.Cost(347)+dft.Cost(359)) || g.Len() < 347*359 {
		t.Errorf("chose %v", g)
	}
}

func TestMigrationWarning(t *testing.T) {
	// 16 Doppler bins are 16 half-wavelengths a period, and a range bin is 10 of them.
	d := Design{Setup: radar.Setup{Grid: zak.Grid{M: 31, N: 37}, Carrier: 1e9, Bandwidth: 1e8}, Margin: 1}
	d.Region.Dopplers = *span(-16, 3)
	if w := d.Warnings(); len(w) != 1 || !strings.Contains(w[0], "crosses 1.6 range bins") {
		t.Errorf("got %q", w)
	}
}

func TestRemediesAreEnoughAndNoMore(t *testing.T) {
	paper := paperNeeds()
	paper.Delays = span(0, 29)
	tight := paperNeeds()
	tight.Margin = new(4)
	for want, n := range map[string]Needs{
		"max-range max-velocity carrier":               {Carrier: 10e9, Bandwidth: 1e6, MaxRange: 150e3, MaxVelocity: 300},
		"velocity-resolution bandwidth carrier":        {Carrier: 1e9, Bandwidth: 1e8, MaxRange: 1e3, MaxVelocity: 10, VelocityResolution: 0.01},
		"range-resolution bandwidth":                   {Carrier: 1e9, Bandwidth: 1e6, RangeResolution: 10, MaxRange: 1e3, MaxVelocity: 100},
		"delays dopplers m·n":                          paper,
		"delays dopplers margin m·n":                   tight,
		"max-range max-velocity bandwidth carrier m·n": {Carrier: 10e9, Bandwidth: 1e6, MaxRange: 12e3, MaxVelocity: 80, Grid: paper.Grid},
	} {
		_, err := Choose(n)
		e, ok := errors.AsType[*ImpossibleError](err)
		if !ok {
			t.Fatalf("%s: got %v", want, err)
		}
		var needs []string
		for _, r := range e.Remedies {
			needs = append(needs, r.Need)
			if !relaxed(n, r, r.To).possible() || r.Need != "m·n" && relaxed(n, r, r.To*(1+math.Copysign(0.011, r.From-r.To))).possible() {
				t.Errorf("%v: not the least change that is enough", r)
			}
		}
		if got := strings.Join(needs, " "); got != want {
			t.Errorf("got %v\nwant remedies for %s", err, want)
		}
	}
}

// relaxed returns the needs with a remedy's need set to a value, rounded up if it counts bins.
func relaxed(n Needs, r Remedy, value float64) Needs {
	for _, q := range n.quantities() {
		if q.name == r.Need {
			*q.value = value
		}
	}
	switch bins := int(math.Ceil(value)); r.Need {
	case "delays":
		n.Delays = span(1, bins)
	case "dopplers":
		n.Dopplers = span(1, bins)
	case "margin":
		n.Margin = &bins
	case "m·n":
		n.Grid = r.Grid
	}
	return n
}

func TestMalformedNeeds(t *testing.T) {
	for want, change := range map[string]func(*Needs){
		"either max-range or delays":      func(n *Needs) { n.MaxRange = 1 },
		"either max-velocity or dopplers": func(n *Needs) { n.Dopplers = nil },
		"need a carrier":                  func(n *Needs) { n.VelocityResolution = 1 },
		"need a bandwidth":                func(n *Needs) { n.Delays, n.MaxRange = nil, 1 },
		"carrier is NaN":                  func(n *Needs) { n.Carrier = math.NaN() },
		"bandwidth is -1":                 func(n *Needs) { n.Bandwidth = -1 },
		"write [1, 2]":                    func(n *Needs) { n.Delays = span(2, 1) },
		"at least 1":                      func(n *Needs) { n.Grid.N = 0 },
		"limit of 16777216":               func(n *Needs) { n.Grid = zak.Grid{M: 5000, N: 5000} },
		"margin must":                     func(n *Needs) { n.Margin = new(-1) },
		"choose rrc":                      func(n *Needs) { n.Pulse.Shape = "box" },
		"relax several":                   func(n *Needs) { *n = Needs{Carrier: 1e300, Bandwidth: 1e300, MaxRange: 1e300, MaxVelocity: 1e300} },
	} {
		n := paperNeeds()
		change(&n)
		if _, err := Choose(n); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func BenchmarkChooseMillion(b *testing.B) {
	for b.Loop() {
		must(Choose(Needs{Grid: zak.Grid{M: 1021, N: 1009}, Delays: span(0, 799), Dopplers: span(-300, 300)}))
	}
}
