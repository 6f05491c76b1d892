#!/usr/bin/env escript
%% Prints the offset and the hex payload of each message, as osiris_log reads the stream in a folder.
%% It starts no node and opens no socket.
-mode(compile).

main([Folder]) ->
    Committed = atomics:new(2, [{signed, true}]),
    atomics:put(Committed, 1, 1 bsl 62),
    Config = #{dir => Folder,
               name => "interop",
               offset_ref => Committed,
               readers_counter_fun => fun(_) -> ok end,
               options => #{}},
    {ok, Log} = osiris_log:init_offset_reader(first, Config),
    print(Log).

print(Log) ->
    case osiris_log:read_chunk_parsed(Log) of
        {end_of_stream, _} ->
            ok;
        {Messages, Next} ->
            [io:format("~b ~s~n", [Offset, binary:encode_hex(Bytes)]) || {Offset, Bytes} <- Messages],
            print(Next)
    end.
