package zmq

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/zakradar/zakradar/bridges/zmq/internal/socket"
	"github.com/zakradar/zakradar/internal/blockkit/builtin"
	"github.com/zakradar/zakradar/internal/blockkit/outline"
	"github.com/zakradar/zakradar/runtime/block"
)

func init() {
	builtin.Add(block.Define[source]("zmq_source", `
Receives samples from one of GNU Radio's ZeroMQ sinks, or from a zmq_sink.

With pass_tags, a jump in the sender's offset or in rx_time becomes a gap of the right length, results carry the
radio's time and frequency, an rx_rate that contradicts the flowgraph is an error, and such a first rx_freq is reported.

It has a channel for each antenna of the radar section. They come side by side in the vectors of vlen, or each from
its own of a list of addresses. Those are aligned by their offsets and rx_time, and a gap in one is a gap in all.

It waits for its peer, and outlives the peer's restarts. It ends when a sending zmq_sink does, after idle_timeout,
when nothing needs it, or, with echo_of, once the echo of a finite transmission is in.`))
}

type source struct {
	Out block.Out[complex64] `port:"out"`
	receiving
	stream
	Channels   int      `param:"channels" range:"[1, 256]" doc:"How many coherent channels come. By default one for each antenna, or else for each address."`
	Guard      int      `param:"guard" range:"[0, 67108864]" doc:"Without echo_of: the bins of silence after each period of a burst transmission."`
	Interval   *float64 `param:"burst_interval" unit:"s" range:"[0, 1e6]" doc:"Without echo_of: the burst_interval of the transmitter's zmq_sink, for bursts of one period. With it, 0 says that the echo lacks the pauses."`
	Capture    int64    `param:"capture_samples" range:"[1, 2147483647]" doc:"The length of the radio's buffers, if it loses an unknown time between them, as a PlutoSDR does."`
	Shift      *float64 `param:"frequency_shift" unit:"Hz" doc:"Added to rx_freq, if the radio is behind a converter."`
	Tail       float64  `param:"tail" default:"1 s" unit:"s" range:"[0, 1e6]" doc:"With echo_of, and a radio that never stops: how much to receive beyond the length of the transmission."`
	TimeJitter float64  `param:"time_jitter" unit:"s" range:"[0, )" doc:"How far rx_time may be off without that counting as a loss. It is at least half a sample, unless the radio gives rx_rate too and its times are never early."`
}

func (b *source) Configure(s block.Setup) error {
	graph := outline.Of(s)
	d, uneven, err := b.spaced(b.describe(b.Out.Desc()), graph)
	if uneven != "" && imagesUnlocked(graph, s.Name()) {
		s.Warn("echo_of", fmt.Sprintf("%s pauses in mid-period, which shifts the ranges; make its burst_samples a multiple of %d", uneven, cycle(d)))
	}
	b.perChannel = true
	err = errors.Join(err, b.receiving.configure(s, b.Key, requestItems))
	sockets := max(1, len(b.addresses))
	channels := cmp.Or(b.Channels, d.Receivers(), sockets)
	if d.Guard, d.Channels = cmp.Or(b.Guard, d.Guard), 0; channels > 1 {
		d.Channels = channels
	}
	b.Out.SetDesc(d)
	b.warnOfLosses(s, graph)
	return errors.Join(err, b.stream.configure(b.Layout, channels, sockets))
}

// warnOfLosses warns if samples could go missing, and shift every range, with nothing to notice it.
func (b *source) warnOfLosses(s block.Setup, graph block.Status) {
	if period := int64(b.Out.Desc().Period()); b.Capture > 0 && b.Capture < 2*period {
		s.Warn("capture_samples", fmt.Sprintf("a capture needs 2 periods, or %d samples, to be sure of a whole one", 2*period))
	}
	if len(b.addresses) > 1 && !b.PassTags {
		s.Warn("pass_tags", "without pass_tags, a loss on one socket shifts its channel against the others unnoticed")
		return
	}
	if !imagesUnlocked(graph, s.Name()) {
		return
	}
	if b.Capture > 0 {
		s.Warn("capture_samples", "each capture starts anywhere in a period, so ranges are wrong without a frame_sync that finds the direct path")
	} else if !b.PassTags {
		s.Warn("pass_tags", "with neither pass_tags nor a frame_sync that finds the direct path, lost samples shift every range unnoticed")
	}
}

func (b *source) Run(ctx block.Context) error {
	d := b.Out.Desc()
	// A block in a process of its own sees the graph only now.
	if known, _, _ := b.spaced(d, ctx.Status()); known.BurstInterval != d.BurstInterval && imagesUnlocked(ctx.Status(), ctx.Name()) {
		ctx.Logger().Warn(fmt.Sprintf("the transmitter's pauses shift the ranges; give this block burst_interval: %g too", known.BurstInterval))
	}
	c := &sampleConsumer{source: b, echo: newEcho(ctx, b.EchoOf, b.Tail, d.SampleRate), sockets: make([]peerState, len(b.addresses))}
	joined := b.format
	if len(b.addresses) > 1 {
		joined.Vlen, joined.Channels, joined.PassTags = d.Channels*b.Vlen*b.format.ValueSize()/b.format.Size(), d.Channels, true
	}
	if c.line = newTimeline(ctx, b, joined); len(b.addresses) > 1 {
		c.lanes = &lanes{all: make([]lane, d.Channels), format: b.format, line: c.line}
		c.line.cause = "some channel lacks them, by its rx_time or because " + queueFull
	}
	for k := range c.sockets {
		c.sockets[k].hint = "samples from " + b.at(k).Peer()
	}
	return b.runInTurn(ctx, c, c.needs)
}

type sampleConsumer struct {
	source *source
	line   *timeline
	lanes  *lanes // nil unless each channel has a socket
	echo   *echo  // nil unless this graph transmits

	sockets []peerState
	current int // the socket being read
}

// peerState is what a source knows of the sender at one of its addresses.
type peerState struct {
	hint   string
	marked bool // the last message may have been an end mark
	left   bool // the next samples are from a new sender
}

func (c *sampleConsumer) needs() int {
	if c.lanes != nil {
		c.current = c.lanes.needs()
	}
	return c.current
}

func (c *sampleConsumer) awaited() string {
	if c.echo != nil && c.line.delivered == 0 {
		return c.sockets[c.current].hint + "; " + silenceHint
	}
	return c.sockets[c.current].hint
}

func (c *sampleConsumer) take(m socket.Message) (bool, error) {
	parsed, err := c.source.format.Parse(m.Parts)
	if err != nil {
		return false, err
	}
	peer := &c.sockets[c.current]
	left := peer.left || m.Rejoined && (peer.marked || !c.source.PassTags)
	peer.left = left && len(parsed.Data) == 0
	if peer.marked = parsed.Empty; c.source.Socket == socket.Req {
		peer.marked = slices.EqualFunc(m.Parts, lastReply, bytes.Equal)
	}
	if len(m.Parts) > 1 && !peer.marked {
		c.line.notes.add("multipart messages", 1, "joined the %d parts of a multipart message, as GNU Radio does", len(m.Parts))
	}
	if c.lanes != nil {
		return false, c.lanes.add(c.current, parsed, left)
	}
	c.line.ended = left
	return false, c.line.add(parsed)
}

func (c *sampleConsumer) over(idle time.Duration, present bool) (bool, error) {
	if peer := &c.sockets[c.current]; peer.marked && idle > 0 && !present { // and nothing is queued behind the mark
		if peer.left = true; !c.source.KeepOpen {
			return true, nil
		}
	}
	if c.echo == nil {
		return false, nil
	}
	return c.echo.over(c.line.delivered, c.line.next, idle, present)
}
