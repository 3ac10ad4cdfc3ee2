#pragma once

#include <tools/card/applets/runtime.hpp>
#include <tools/card/files/file_session.hpp>

/// EVENT_EXTERNAL_FILE_UPDATE and EVENT_REMOTE_FILE_UPDATE (TS 102 241 6.2).
namespace ota::card {

struct FileUpdate {
    FilePath path{};
    /// Its File Update Information objects.
    Bytes information{};
    /// 0 unless the file has records.
    std::uint8_t record = 0;
};

/// What a command that has just been run in the session has written, if anything.
std::optional<FileUpdate> update_by(const Apdu& apdu, StatusWord status, const FileSession& session);
/// Triggers each applet that watches any of these files, once.
AppletReply announce_updates(AppletRuntime& runtime, Event event, const std::vector<FileUpdate>& updates);

WatchedFile watched_file(Event event, const Model& model, const FilePath& path);
/// From the value of a File List (TS 102 223 8.18). `adf` is for the paths that lead through 7FFF.
std::vector<WatchedFile> read_file_list(Event event, ByteView list, ByteView adf);

}  // namespace ota::card
