%% An MME on Erlang/OTP's diameter application, as far as one vector goes.
%%
%%   escript client.escript PORT REALM IMSI WATCHDOG_MILLISECONDS
%%
%% For each line on standard input it prints a vector. At the end of input it parts by DPR.
-module(client).
-mode(compile).
-export([main/1, watchdog/1, peer_up/3, peer_down/3, pick_peer/4, prepare_request/3,
         prepare_retransmit/3, handle_answer/4, handle_error/4, handle_request/3]).

-define(S6A, 16777251).
-define(TGPP, 10415).

%% TS 29.272 7.2.5 and 7.2.6. An AVP with the M bit that is not named here fails the answer.
dictionary() -> "
@id 16777251
@name s6a
@vendor 10415 TGPP
@inherits diameter_gen_base_rfc6733
@avp_types
  Visited-PLMN-Id 1407 OctetString MV
  Requested-EUTRAN-Authentication-Info 1408 Grouped MV
  Number-Of-Requested-Vectors 1410 Unsigned32 MV
  Authentication-Info 1413 Grouped MV
  E-UTRAN-Vector 1414 Grouped MV
  Item-Number 1419 Unsigned32 MV
  RAND 1447 OctetString MV
  XRES 1448 OctetString MV
  AUTN 1449 OctetString MV
  KASME 1450 OctetString MV
@messages
  AIR ::= < Diameter Header: 318, REQ, PXY >
    < Session-Id > { Auth-Session-State } { Origin-Host } { Origin-Realm } { Destination-Realm }
    { User-Name } { Visited-PLMN-Id } [ Requested-EUTRAN-Authentication-Info ] * [ AVP ]
  AIA ::= < Diameter Header: 318, PXY >
    < Session-Id > { Auth-Session-State } { Origin-Host } { Origin-Realm }
    [ Vendor-Specific-Application-Id ] [ Result-Code ] [ Experimental-Result ] [ Origin-State-Id ]
    [ Authentication-Info ] * [ AVP ]
@grouped
  Requested-EUTRAN-Authentication-Info ::= < AVP Header: 1408 10415 > [ Number-Of-Requested-Vectors ]
  Authentication-Info ::= < AVP Header: 1413 10415 > * [ E-UTRAN-Vector ]
  E-UTRAN-Vector ::= < AVP Header: 1414 10415 > { RAND } { XRES } { AUTN } { KASME } [ Item-Number ]
".

main([Port, Realm, IMSI, Watchdog]) ->
    {ok, [Forms]} = diameter_make:codec(dictionary(), [return, forms]),
    {ok, s6a, Code} = compile:forms(Forms, []),
    {module, s6a} = code:load_binary(s6a, "s6a", Code),
    ok = diameter:start(),
    Host = "erlang." ++ Realm,
    ok = diameter:start_service(mme, [
        {'Origin-Host', Host}, {'Origin-Realm', Realm}, {'Vendor-Id', 0}, {'Product-Name', "OTP"},
        {'Supported-Vendor-Id', [?TGPP]},
        {'Vendor-Specific-Application-Id', [[{'Vendor-Id', ?TGPP}, {'Auth-Application-Id', [?S6A]}]]},
        {decode_format, map}, {string_decode, false},
        {application, [{alias, base}, {dictionary, diameter_gen_base_rfc6733}, {module, ?MODULE}]},
        {application, [{alias, s6a}, {dictionary, s6a}, {module, ?MODULE}]}]),
    true = diameter:subscribe(mme),
    {ok, _} = diameter:add_transport(mme, {connect, [
        {transport_module, diameter_tcp},
        {transport_config, [{ip, {127,0,0,1}}, {raddr, {127,0,0,1}}, {rport, list_to_integer(Port)}]},
        {watchdog_timer, {?MODULE, watchdog, [list_to_integer(Watchdog)]}}]}),
    receive {diameter_event, mme, Up} when element(1, Up) == up -> ok end,
    serve(Host, Realm, IMSI),
    ok = diameter:stop_service(mme).

serve(Host, Realm, IMSI) ->
    case io:get_line("") of
        eof -> ok;
        _ -> vector(Host, Realm, IMSI), serve(Host, Realm, IMSI)
    end.

vector(Host, Realm, IMSI) ->
    AIR = #{'Session-Id' => diameter:session_id(Host), 'Auth-Session-State' => 1,
            'Origin-Host' => Host, 'Origin-Realm' => Realm, 'Destination-Realm' => Realm,
            'User-Name' => IMSI, 'Visited-PLMN-Id' => <<16#00, 16#f1, 16#10>>,
            'Requested-EUTRAN-Authentication-Info' => [#{'Number-Of-Requested-Vectors' => [1]}]},
    ['AIA' | #{'Result-Code' := [2001], 'Authentication-Info' := [#{'E-UTRAN-Vector' := [Vector]}]}] =
        diameter:call(mme, s6a, ['AIR' | AIR], [{timeout, 60000}]),
    Parts = [binary:encode_hex(maps:get(Part, Vector)) || Part <- ['RAND', 'XRES', 'AUTN', 'KASME']],
    io:format("vector ~s ~s ~s ~s~n", Parts).

%% As a function, the interval may be below the 6 s that OTP otherwise insists on.
watchdog(Milliseconds) -> Milliseconds.

peer_up(_, _, State) -> State.
peer_down(_, _, State) -> State.
pick_peer([Peer | _], _, _, _) -> {ok, Peer}.
prepare_request(Packet, _, _) -> {send, Packet}.
prepare_retransmit(Packet, _, _) -> {send, Packet}.
%% Element 4 of a diameter_packet is the message. One with decoding errors never gets here.
handle_answer(Packet, _, _, _) -> element(4, Packet).
handle_error(Reason, _, _, _) -> {error, Reason}.
handle_request(_, _, _) -> discard.
