#pragma once

#include <functional>

#include <tools/card/model.hpp>

namespace ota::card {

/// The files that a card has now: its model's, but for those that were created, deleted or resized since.
class FileTree {
public:
    /// Null for a file that was deleted. A file never changes; a resized one is a new object.
    using Changes = std::map<FilePath, std::shared_ptr<const File>>;

    explicit FileTree(const Model& model) : model_(&model) {}

    /// These return null if there is no such file.
    const File* find(const FilePath& path) const;
    const File* child(const File* directory, std::uint16_t id) const;
    std::vector<const File*> children(const File& directory) const;
    /// Keeps a file that is not the model's alive after its deletion.
    std::shared_ptr<const File> hold(const File* file) const;

    /// Adds or replaces a file, whose directory must be there.
    const File& put(File file);
    void remove(const FilePath& path);

    const Changes& changes() const { return changes_; }
    /// Whether the memory for files suffices if `file` is added or replaced.
    bool has_room_for(const File& file) const;

    /// Marks a file that is not shareable as someone's current EF, for as long as `lasts` says so.
    void claim(const File& file, std::function<bool()> lasts) const { claims_[file.path] = std::move(lasts); }
    bool is_claimed(const File& file) const;

private:
    const Model* model_;
    Changes changes_;
    /// They belong to the sessions, and are no part of what the card stores.
    mutable std::map<FilePath, std::function<bool()>> claims_;
};

/// The part `file_system` of a state file.
Value to_value(const FileTree& tree);
/// Throws Error if the changes do not suit the model.
FileTree read_file_tree(const Node& changes, const Model& model);

}  // namespace ota::card
