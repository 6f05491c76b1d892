#!/usr/bin/env escript
%% osiris.escript SEGMENT: reads its stream with osiris_log, which checks each chunk's CRC.
%% It starts no node and opens no socket. The last number is the seconds taken, without the VM's start.
-mode(compile).

main([Segment]) ->
    {module, _} = code:ensure_loaded(osiris_log),
    Committed = atomics:new(2, [{signed, true}]),
    atomics:put(Committed, 1, 1 bsl 62),
    Config = #{dir => filename:dirname(Segment),
               name => "bench",
               offset_ref => Committed,
               readers_counter_fun => fun(_) -> ok end,
               options => #{}},
    {Micros, {Records, Bytes}} =
        timer:tc(fun() ->
                         {ok, Log} = osiris_log:init_offset_reader(first, Config),
                         read(Log, 0, 0)
                 end),
    io:format("~b ~b 0 ~f~n", [Records, Bytes, Micros / 1.0e6]).

read(Log, Records, Bytes) ->
    case osiris_log:read_chunk_parsed(Log) of
        {end_of_stream, _} -> {Records, Bytes};
        {Messages, Next} -> read(Next, Records + length(Messages), add(Messages, Bytes))
    end.

add([], Bytes) -> Bytes;
add([{_Offset, Payload} | Rest], Bytes) -> add(Rest, Bytes + byte_size(Payload)).
