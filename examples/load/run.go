package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/troupe-nf/troupe/procedures/aka"
	"github.com/troupe-nf/troupe/transport/diameter"
)

const (
	never = time.Duration(math.MaxInt64)
	// minPause is the shortest time for which the pacer sleeps. Above 10,000 requests a second,
	// the requests that fall due during one sleep leave together.
	minPause   = 100 * time.Microsecond
	watchTick  = 50 * time.Millisecond
	dpaTimeout = time.Second
	// Erlang/OTP sends its CEA before it is ready, and drops the requests that come at once.
	pauseAfterCEA = 100 * time.Millisecond
)

// A run is one measurement.
type run struct {
	options
	fleet *fleet
	links []*link
	start time.Time
	// total is how many requests to send. Any that have not left by the time cutoff are given up.
	total  int64
	cutoff time.Duration
	fail   context.CancelCauseFunc
}

// measure connects, runs the workload and returns a report, which is nil if the run could not
// begin. If ctx ends, it stops sending and reports on what was sent.
func measure(ctx context.Context, o options, devices *fleet, stderr io.Writer) (*report, error) {
	r := newRun(o, devices)
	for i := range r.connections {
		l, err := r.connect(ctx, i)
		if err != nil {
			for _, l := range r.links {
				l.close()
			}
			return nil, fmt.Errorf("%s: %w", r.to, err)
		}
		r.links = append(r.links, l)
	}
	time.Sleep(pauseAfterCEA)
	err := r.drive(ctx, newProgress(stderr))
	return r.report(), err
}

func newRun(o options, devices *fleet) *run {
	r := &run{options: o, fleet: devices, total: math.MaxInt64, cutoff: o.duration}
	r.connections = min(o.connections, len(devices.devices))
	switch {
	case o.once:
		r.total, r.cutoff = int64(len(devices.devices)), never
	case o.rate > 0:
		r.total, r.cutoff = int64(min(math.Ceil(o.rate*o.duration.Seconds()), 1<<62)), o.duration+o.timeout
	}
	return r
}

func (r *run) now() time.Duration { return time.Since(r.start) }

// dueAt returns when the request at this position in the schedule is to leave.
func (r *run) dueAt(position int64) time.Duration {
	return time.Duration(float64(position) * 1e9 / r.rate)
}

// share returns the ith link's part of a total.
func (r *run) share(total int64, i int) int64 {
	if n := int64(r.connections); int64(i) >= total%n {
		return total / n
	}
	return total/int64(r.connections) + 1
}

func (r *run) connect(ctx context.Context, i int) (*link, error) {
	l := r.newLink(i)
	realm, err := l.connect(ctx, r.to, r.timeout)
	if err != nil {
		return nil, err
	}
	if err := l.makeTemplates(cmp.Or(r.toRealm, realm)); err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (r *run) newLink(i int) *link {
	label, _, _ := strings.Cut(string(r.host), ".")
	host, now := diameter.Identity(fmt.Sprint(label, i+1))+r.host[len(label):], time.Now()
	l := &link{
		peer: peer{host: host, realm: r.realm, apps: []*diameter.Application{r.workload.command.App}},
		run:  r, index: i, wake: make(chan struct{}, 1), counters: newCounters(),
		checker: checker{workload: r.workload, session: fmt.Sprintf("%s;%d;", host, uint32(now.Unix()))},
		slots:   make([]request, r.share(int64(r.inFlight), i)), endToEnd: endToEndAt(now), quota: r.share(r.total, i),
	}
	l.random.Seed(uint64(now.UnixNano()), uint64(i))
	for slot := range l.slots {
		l.slots[slot].hopByHop, l.free = uint32(slot), append(l.free, uint16(slot))
	}
	if r.workload.extraApp != nil {
		l.apps = append(l.apps, r.workload.extraApp)
	}
	if r.workload == air && r.verify > 0 {
		l.checker.vectors = &verifier{fleet: r.fleet, network: r.plmn.Octets(), every: r.verify, last: map[uint32]aka.SQN{}}
	}
	return l
}

func (l *link) makeTemplates(toRealm diameter.Identity) error {
	for _, variant := range l.run.fleet.variants {
		req := l.run.workload.request(sender{l.host, l.realm, l.run.plmn, variant})
		e := req.Request()
		e.SessionID = l.checker.session + strings.Repeat("0", len(serial{}))
		e.OriginHost, e.OriginRealm, e.DestinationHost, e.DestinationRealm = l.host, l.realm, l.run.toHost, toRealm
		t, err := newTemplate(req)
		if err != nil {
			return fmt.Errorf("making the request: %w", err)
		}
		l.templates = append(l.templates, t)
	}
	return nil
}

// drive sends until the run is over, and closes the links.
func (r *run) drive(ctx context.Context, p *progress) error {
	var failed context.Context
	failed, r.fail = context.WithCancelCause(context.WithoutCancel(ctx))
	defer r.fail(nil)
	var readers, others sync.WaitGroup
	stop := make(chan struct{})
	lost := func(l *link, err error) {
		if err != nil && !errors.Is(err, errDisconnected) {
			r.fail(fmt.Errorf("the connection of %s: %w", l.host, err))
		}
	}
	r.start = time.Now()
	for _, l := range r.links {
		readers.Go(func() { lost(l, l.read()) })
		others.Go(func() { lost(l, l.write(stop)) })
	}
	if r.rate > 0 {
		others.Go(func() { r.pace(stop) })
	}
	err := r.watch(ctx, failed, p)

	for _, l := range r.links {
		l.sendDPR()
		_ = l.conn.SetReadDeadline(time.Now().Add(dpaTimeout)) // it fails only if the connection is closed
	}
	readers.Wait()
	close(stop)
	for _, l := range r.links {
		l.close()
	}
	others.Wait()
	return err
}

// watch returns when every request has been answered or given up, or the run has failed.
func (r *run) watch(ctx, failed context.Context, p *progress) (err error) {
	tick := time.NewTicker(watchTick)
	defer tick.Stop()
	defer p.clear()
	for over := false; !over; {
		<-tick.C
		now := r.now()
		before := now - r.timeout
		if err = context.Cause(failed); err != nil {
			before = never
		}
		over = true
		for _, l := range r.links {
			if err != nil || ctx.Err() != nil {
				l.stopSending()
			}
			over = l.expire(before, now) && over
		}
		p.show(r)
	}
	return err
}

// pace wakes each link's writer when it has a request due.
func (r *run) pace(stop <-chan struct{}) {
	alarm := newAlarm(stop)
	for next := int64(0); next < r.total; {
		now := r.now()
		due := min(int64(now.Seconds()*r.rate)+1, r.total)
		for next = max(next, due-int64(r.connections)); next < due; next++ {
			r.links[next%int64(r.connections)].wakeWriter()
		}
		if !alarm.sleep(max(r.dueAt(next)-now, minPause)) {
			return
		}
	}
}
