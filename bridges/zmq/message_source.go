package zmq

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/zakradar/zakradar/bridges/zmq/internal/socket"
	"github.com/zakradar/zakradar/internal/base/pmt"
	"github.com/zakradar/zakradar/internal/blockkit/builtin"
	"github.com/zakradar/zakradar/internal/blockkit/measure"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

func init() {
	builtin.Add(block.Define[messageSource]("zmq_message_source", `
Receives commands from one of GNU Radio's ZeroMQ message sinks, or frames from a zmq_message_sink.

Connect the one port that matches what is sent. Commands come out of the first, ready for the settings block: a dict,
the metadata of an empty PDU, and a pair of a name and a value each become a map. A message that is not a valid PMT
is reported and skipped. Commands alone do not keep a graph running.

For frames it is the second half of a split flowgraph, and ends with the first. Its description is checked against
the sender's.`))
}

type messageSource struct {
	Out        block.Out[block.Message]    `port:"out,optional"`
	Images     block.Out[block.Image]      `port:"images,optional"`
	Detections block.Out[block.Detections] `port:"detections,optional"`
	Tracks     block.Out[block.Tracks]     `port:"tracks,optional"`
	receiving
	Delays     *zak.Span `param:"delays" doc:"For images: the delay bins of the sender's cross_ambiguity."`
	Dopplers   *zak.Span `param:"dopplers" doc:"For images: its Doppler bins."`
	Window     string    `param:"window" doc:"For images: its window."`
	Migration  bool      `param:"migration" doc:"For images: its migration."`
	Integrated int       `param:"integrated" range:"[0, 1048576]" doc:"For images: the frames of the sender's integrator."`
	Channels   int       `param:"channels" range:"[0, 256]" doc:"For images: how many channels they were made from. By default one for each antenna."`
	Extra      []fact    `param:"extra" doc:"For images: what blocks such as clutter_filter have noted in their description."`

	port block.AnyOut // the one that is connected
}

type fact struct {
	Name  string `param:"name,required" doc:"What the note is about."`
	Value string `param:"value" doc:"What it says."`
}

func (b *messageSource) Configure(s block.Setup) error {
	err := b.configure(s, "", 1) // asking GNU Radio for more than one aborts it
	ports := slices.DeleteFunc([]block.AnyOut{b.Out, b.Images, b.Detections, b.Tracks}, func(p block.AnyOut) bool { return !p.Connected() })
	if len(ports) != 1 {
		return errors.Join(err, errors.New("connect exactly one of the ports out, images, detections and tracks"))
	}
	b.port = ports[0]
	d := b.port.Desc()
	if d.Stage == block.StageShaped { // images are made after the matched filter
		d = d.WithStage(block.StageMatched)
	}
	d = b.describe(d)
	d.Endless, b.config.Sporadic = b.Out.Connected(), b.Out.Connected()
	if channels := cmp.Or(b.Channels, d.Receivers()); channels > 1 && !b.Out.Connected() {
		d.Channels = channels
	}
	if b.Window != "" {
		d.Window = b.Window
	}
	d.Migration, d.Integrated = d.Migration || b.Migration, cmp.Or(b.Integrated, d.Integrated)
	if b.Extra != nil {
		d.Extra = map[string]string{}
		for _, f := range b.Extra {
			d.Extra[f.Name] = f.Value
		}
	}
	if b.Delays != nil && b.Dopplers != nil {
		d.Region = zak.Region{Delays: *b.Delays, Dopplers: *b.Dopplers}
		err = errors.Join(err, blame("delays", d.Region.Validate()))
	} else if b.Delays != nil || b.Dopplers != nil || b.Images.Connected() && b.EchoOf == "" {
		err = errors.Join(err, errors.New("give both delays and dopplers, as the sender's cross_ambiguity has them"))
	}
	// Room for an image and its looks in the widest layout, and for its metadata.
	// A look has a margin, which four times the cells allow for, and may have a reference.
	cells := d.Region.Cells() + max(1, d.Integrated)*measure.Looks(d)*(4*d.Region.Cells()+d.Grid.Len())
	b.config.MaxMessage = max(maxMessage, 16*cells+1<<20)
	if b.Images.Connected() { // a queue holds about as much memory as for samples
		b.config.HWM = min(b.HWM, max(2, maxMessage/8/max(1, cells)))
	}
	b.port.SetDesc(d)
	return err
}

func (b *messageSource) Run(ctx block.Context) error {
	return b.run(ctx, &pmtConsumer{messageSource: b, notes: newNotes(ctx)})
}

type pmtConsumer struct {
	*messageSource
	notes  notes
	agreed string // the sender's description, as last checked
	next   int64  // the frame after the last one sent on
	shift  int64  // added to the sender's frame numbers, which start again when it does
}

func (c *pmtConsumer) awaited() string {
	return string(c.port.Kind()) + " from " + c.config.Peer()
}

func (*pmtConsumer) over(time.Duration, bool) (bool, error) { return false, nil }

func (c *pmtConsumer) take(m socket.Message) (bool, error) {
	skip := func(err error) (bool, error) {
		c.notes.add("skipped messages", 1, "skipped a message from %s: %v", c.Address, err)
		return false, nil
	}
	if len(m.Parts) > 1 {
		return skip(fmt.Errorf("it is a multipart message of %d parts, and a PMT comes in one", len(m.Parts)))
	}
	v, err := pmt.Decode(m.Parts[0], c.Layout)
	if err != nil {
		return skip(err)
	}
	if meta, data, ok := splitPDU(v); ok && meta.Get(keyVersion) != nil {
		p, err := parsePDU(meta, data)
		if err != nil || p.kind == kindEnd {
			return err == nil, err
		}
		return false, c.frame(p)
	}
	if !c.Out.Connected() {
		return skip(fmt.Errorf("it is not a PDU of %s from a zmq_message_sink", c.port.Kind()))
	}
	out := c.Out.New(1)
	if out.Items[0].Value, err = command(v); err != nil {
		return skip(err)
	}
	c.Out.Send(out)
	return false, nil
}

// command converts a message, in the shapes that GNU Radio's blocks give commands.
func command(v pmt.Value) (any, error) {
	if meta, data, ok := splitPDU(v); ok && len(meta) > 0 && reflect.ValueOf(data).Kind() == reflect.Slice && reflect.ValueOf(data).Len() == 0 {
		return fromPMT(meta)
	}
	if pair, ok := v.(pmt.List); ok {
		dict, _ := pmt.AsDict(pair) // as GNU Radio 3.8 sends one
		if len(pair.Items) == 1 && pair.Tail != nil {
			dict = pmt.Dict{{Key: pair.Items[0], Value: pair.Tail}}
		}
		if len(dict) > 0 && !slices.ContainsFunc(dict, func(e pmt.Entry) bool { _, named := e.Key.(string); return !named }) {
			return fromPMT(dict)
		}
	}
	return fromPMT(v)
}

// frame sends on what a PDU holds.
func (c *pmtConsumer) frame(p pdu) error {
	if p.kind != c.port.Kind() {
		return fmt.Errorf("the peer sends %.20q, but the connected port carries %s; connect the port of that name", p.kind, c.port.Kind())
	}
	if c.agreed == "" || string(p.description) != c.agreed {
		if err := agree(c.port.Desc(), p.description, p.kind == block.KindImages); err != nil {
			return err
		}
		c.agreed = string(p.description)
	}
	p.tags = slices.DeleteFunc(p.tags, func(t block.Tag) bool { return t.Key == block.TagGap && t.Value != block.UnknownGap })
	if p.frame.Index+c.shift < c.next {
		c.notes.add("peer restarts", 1, "the peer restarted after frame %d", c.next-1)
		c.shift = c.next
		p.tags = slices.Insert(p.tags, 0, block.Tag{Key: block.TagGap, Value: block.UnknownGap})
	}
	if p.frame.Index += c.shift; p.frame.Index > maxOffset {
		return errOffset
	}
	c.next = p.frame.Index + 1
	for i := range p.looks {
		p.looks[i].Frame.Index += c.shift
	}

	cells, _ := p.data.([]complex64)
	rows, isRows := p.data.([]float64)
	switch {
	case p.kind == block.KindImages && len(cells) == c.port.Desc().Region.Cells():
		sendFrame(c.Images, p, func(image *block.Image) {
			image.CopyFrom(block.Image{Frame: p.frame, Data: cells, Looks: p.looks})
		})
	case p.kind == block.KindDetections && isRows && len(rows)%p.columns.width() == 0:
		sendFrame(c.Detections, p, func(found *block.Detections) {
			found.Frame, found.Noise, found.Threshold = p.frame, p.noise, p.threshold
			for row := range slices.Chunk(rows, p.columns.width()) {
				found.List = append(found.List, p.columns.target(row).Detection)
			}
		})
	case p.kind == block.KindTracks && isRows && len(rows)%p.columns.width() == 0:
		sendFrame(c.Tracks, p, func(tracks *block.Tracks) {
			tracks.Frame = p.frame
			for row := range slices.Chunk(rows, p.columns.width()) {
				tracks.List = append(tracks.List, p.columns.target(row))
			}
		})
	default:
		return fmt.Errorf("a PDU of %s has a vector of the wrong type or length", p.kind)
	}
	return nil
}

func sendFrame[T block.Item](out block.Out[T], p pdu, fill func(*T)) {
	c := out.New(1)
	c.Offset, c.Tags = p.frame.Index, p.tags
	for i := range c.Tags {
		c.Tags[i].Offset = c.Offset
	}
	fill(&c.Items[0])
	out.Send(c)
}
