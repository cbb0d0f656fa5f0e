// Package monitoring tells applications what happens to their devices. It
// implements the monitoring procedures of T6a and T6b (TS 29.128 5.2 to 5.4) and
// of S6t (TS 29.336 7.2), and carries events on S6a and S6d (TS 29.272).
//
//	application ──T8── SCEF ──S6t── HSS ──S6a── MME or SGSN
//	                    └────T6a──── (IWK-SCEF) ────┘
//
// # Actors
//
// A monitoring event is named by its SCEF-ID and SCEF-Reference-ID, and is an
// actor at each node that holds it.
//
//	Kind                      Added by    What it is
//	scef-event                AddSCEF     an application's subscription; it counts the reports
//	monitoring-notifications  AddSCEF     the outbox of that subscription
//	hss-monitoring            AddHSS      a subscriber's service that answers CIRs
//	hss-event                 AddHSS      a child of the subscriber; it configures the serving nodes
//	mme-monitoring            AddMME      a UE context's service that takes events from the HSS
//	mme-event                 AddMME      a child of the UE context; it detects and reports
//	iwk-event                 AddIWKSCEF  a roamer's event; it says whom to charge
//
// The HSS itself detects a change of IMEI, a change of roaming status, and
// reachability for SMS. A serving node detects the other types.
//
// # Where each clause is
//
//	Clause                   Subject                              File
//	TS 29.128 5.2.2          the MME detects an event             mme_detect.go
//	TS 29.128 5.2.2.0        the MME reports it                   mme_report.go
//	TS 29.128 5.2.3          the SCEF takes a report              scef_report.go
//	TS 29.128 5.2.4          the IWK-SCEF forwards a report       iwkscef_report.go
//	TS 29.128 5.3.2          the MME counts the UEs in an area    mme_area.go
//	TS 29.128 5.3.4          the SCEF asks for that count         scef_area.go
//	TS 29.128 5.4.1, 5.4.3   the MME configures the IWK-SCEF      mme_report.go
//	TS 29.128 5.4.2          the IWK-SCEF takes a configuration   iwkscef.go, iwkscef_event.go
//	TS 29.128 6.1.6.1        the IWK-SCEF finds the SCEF's realm  iwkscef_realm.go
//	TS 29.336 7.2.1          the SCEF configures the HSS          scef_event.go
//	TS 29.336 7.2.1.2        the HSS takes a configuration        hss_cir.go, hss_event.go, hss_status.go
//	TS 29.336 7.2.2          the HSS detects and reports          hss_detect.go, hss_report.go
//	TS 29.272 5.2.1, 5.2.2   the HSS configures a serving node    hss_serving.go, mme.go, mme_event.go
//	TS 23.682 5.6.1.3, .4    events set the subscriber's timers   hss_timers.go
//	TS 29.122 4.4.2          T8's subscriptions and reports       t8.go
//
// # An application gets exactly the reports that it asked for
//
// A node stores each report and sends it until it is answered, one at a time for
// each event. Every attempt has the same Session-Id, by which the SCEF and the
// IWK-SCEF recognise a duplicate.
//
// Only the SCEF sees every report, so it counts them and ends the event at the
// other nodes. No interface carries the number of reports left, so a new serving
// node counts from zero and may send one too many. The SCEF refuses that report
// with 5515, and the node then deletes the event. At most two such reports cross
// T6a while a device moves, and they are not charged for.
package monitoring
