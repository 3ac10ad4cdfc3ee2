#include <lib23048/files/script_file.hpp>
#include <lib23048/internal/step_readers.hpp>
#include <lib23048/internal/text.hpp>

namespace ota {
namespace {

Step read_step(const Node& node) {
    if (!node.is_map() || node.members().empty()) {
        node.fail("is not a step", "Write, for example, '- read: EF_IMSI'");
    }
    std::vector<std::string> verbs;
    for (const StepReader& reader : file_step_readers()) {
        if (node.value().find(reader.verb) != nullptr) {
            return reader.read(node, reader.verb);
        }
        verbs.emplace_back(reader.verb);
    }
    const std::string first = node.members().front().first;
    node.fail(cat(quoted_input(first), " is not a kind of step"), suggest(first, verbs));
}

}  // namespace

Script read_script(const Node& root) {
    root.check_format(script_format);
    root.allow({"format", "application", "steps"});
    Script script;
    root.read("application", script.application);
    const Node steps = root.at("steps");
    const std::vector<Node> items = steps.items();
    if (items.empty() || items.size() > max_script_steps) {
        steps.fail(cat("has ", items.size(), " steps"), cat("A script takes 1 to ", max_script_steps));
    }
    for (const Node& item : items) {
        script.steps.push_back(read_step(item));
        if (items.size() > 1 && std::holds_alternative<step::Data>(script.steps.back())) {
            item.fail("'data' fills a whole packet", "Make it the only step, or use 'apdu'");
        }
    }
    return script;
}

Script load_script(const std::filesystem::path& path) {
    return read_script(load_yaml(path).node());
}

}  // namespace ota
