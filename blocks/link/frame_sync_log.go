package link

import (
	"cmp"
	"fmt"
	"log/slog"
	"math"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/runtime/block"
)

const noLockAdvice = "check that the transmitter is on and that the waveform, grid and sample rate are its own, " +
	"and that the two clocks drift by less than half a bin a period; " +
	"if the radar has no direct path, give a calibrated latency; " +
	"to find the cause, record the samples and run flowrun inspect on them"

const timeTagAdvice = "pass the radio's time tags, which tell the size of a loss"

// A stream no faster than audioRate, in bins a second, may come from a sound system. That can
// take a second to play anything and as long to fade in, so no warning comes before audioStart seconds.
const audioRate, audioStart = 192e3, 2

// syncLog turns what happens to frame_sync's lock into messages and counters.
type syncLog struct {
	ctx  block.Context
	desc block.Description

	lock      radar.SyncEvent // the latest
	last      radar.SyncPeriod
	periods   int64
	lost      bool // the path has been lost since last,
	announced bool // or a gap of unknown size has come
}

func (l *syncLog) event(e radar.SyncEvent) {
	log := l.ctx.Logger()
	switch e.Kind {
	case radar.SyncLost:
		if l.desc.BurstInterval > 0 { // as at the end of every burst
			l.announced = true
			return
		}
		l.lost = true
		l.ctx.Count("lost locks", 1)
		log.Warn("lost the direct path; dropping the period and searching again", "sample", e.Offset)
	case radar.SyncNotFinite:
		l.ctx.Count("periods with NaN or Inf", 1)
	case radar.SyncSearching:
		if l.desc.BurstInterval > 0 && l.periods > 0 {
			return // a long pause
		}
		if rate := l.desc.Bandwidth; rate > audioRate || float64(e.Offset) >= audioStart*rate {
			log.Warn("cannot lock: no steady direct path so far; "+l.advice(), "sample", e.Offset)
		}
	case radar.SyncLocked:
		l.locked(e)
	}
}

func (l *syncLog) locked(e radar.SyncEvent) {
	log := l.ctx.Logger()
	offset, unit := 1.0, "bins"
	if l.desc.Bandwidth > 0 {
		offset, unit = 1/l.desc.Setup().Period(), "Hz"
	}
	if l.periods == 0 || l.lost { // A radio that delivers separate captures needs a lock for each.
		carrier := fmt.Sprintf("%.2f %s", e.CarrierOffset*offset, unit)
		if e.OffsetModulus < l.desc.Grid.Len() {
			carrier += fmt.Sprintf(" (modulo %.5g)", float64(e.OffsetModulus)*offset)
		}
		log.Info("locked to the direct path", "sample", e.Offset,
			slog.String("snr", fmt.Sprintf("%.1f dB", units.Decibels(e.SNR))),
			slog.String("latency", fmt.Sprintf("%.2f bins (modulo %d)", e.Latency, e.LatencyModulus)),
			slog.String("carrier_offset", carrier))
	}
	if e.Outshone && !l.lock.Outshone {
		log.Warn("a stronger path moves, so it is taken for a target; if it is the direct path, give its carrier_offset")
	}
	if e.Gain < l.lock.Gain/2 {
		log.Warn("this path is weaker than the last; if it is a target, ranges and velocities now count from it",
			"weaker_db", math.Round(2*units.Decibels(l.lock.Gain/e.Gain)))
	}
	l.lock = e
}

// period takes note of a period, and reports whether an unknown time has passed since the last.
func (l *syncLog) period(p radar.SyncPeriod) (relocked bool) {
	if l.lost && !l.announced {
		// Whole repeats of the waveform leave no trace, so this is the least that the loss can be.
		oversample := cmp.Or(l.desc.Fractional, float64(max(1, l.desc.Pulse.Oversample))) // the radio's
		early := math.Round((float64(l.last.Offset-p.Offset) + l.last.Delay - p.Delay) * oversample)
		repeat := float64(l.lock.LatencyModulus) * oversample
		if samples := math.Round(early - repeat*math.Floor(early/repeat)); samples > 0 {
			l.ctx.Count("samples lost with no tag, at least", int64(samples))
		}
	}
	relocked = l.periods > 0 && (l.lost || l.announced)
	l.last, l.periods, l.lost, l.announced = p, l.periods+1, false, false
	return relocked
}

// verdict explains a stream that has given no period, of the many that it held.
func (l *syncLog) verdict(c radar.SyncConfig, held float64) error {
	switch {
	case l.periods > 0 || held == 0:
		return nil
	case l.ctx.Err() != nil:
		l.ctx.Logger().Warn("stopped with no lock")
		return nil
	case c.Fixed:
		return fmt.Errorf("the stream held %.3g periods, and no whole one after the latency of %g bins", held, c.Latency)
	case held < 2:
		return fmt.Errorf("cannot lock: the stream held %.3g periods, and it takes 2 to be sure of a whole one", held)
	}
	return fmt.Errorf("cannot lock: no steady direct path in %.0f periods; %s", held, l.advice())
}

func (l *syncLog) advice() string {
	if l.desc.BurstInterval > 0 && l.desc.BurstPeriods <= 1 {
		return burstAdvice + "; " + noLockAdvice
	}
	return noLockAdvice
}
