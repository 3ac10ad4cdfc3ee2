#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/files/internal/step_readers.hpp>
#include <lib23048/files/script_file.hpp>

namespace ota {

std::vector<Step> read_step(const Node& node, const std::optional<std::filesystem::path>& directory) {
    if (!node.is_map() || node.members().empty()) {
        node.fail("is not a step", "Write, for example, '- read: EF_IMSI'");
    }
    std::vector<std::string> verbs{"install_cap", "load"};
    for (const std::string& verb : verbs) {
        if (node.value().find(verb) != nullptr) {
            return read_package_steps(node, verb, directory);
        }
    }
    for (const std::span<const StepReader> readers :
         {file_step_readers(), file_structure_step_readers(), applet_step_readers(), domain_step_readers(),
          action_step_readers()}) {
        for (const StepReader& reader : readers) {
            if (node.value().find(reader.verb) != nullptr) {
                return {reader.read(node, reader.verb)};
            }
            verbs.emplace_back(reader.verb);
        }
    }
    const std::string first = node.members().front().first;
    node.fail(cat(quoted_input(first), " is not a kind of step"), suggest(first, verbs));
}

Script read_script(const Node& root, const std::optional<std::filesystem::path>& directory) {
    root.check_format(script_file_format);
    root.allow({"format", "application", "steps"});
    Script script;
    root.read("application", script.application);
    const Node steps = root.at("steps");
    const std::vector<Node> items = steps.items();
    if (items.empty() || items.size() > max_script_steps) {
        steps.fail(cat("has ", items.size(), " steps"), cat("A script takes 1 to ", max_script_steps));
    }
    for (const Node& item : items) {
        if (item.is_map() && item.find("install")) {
            script.steps.push_back(read_install_step(item, script.steps));
            continue;
        }
        std::ranges::move(read_step(item, directory), std::back_inserter(script.steps));
        if (items.size() > 1 && std::holds_alternative<step::Data>(script.steps.back())) {
            if (item.find("trigger_https")) {
                item.fail("'trigger_https' fills a whole packet", "Make it the only step");
            }
            item.fail("'data' fills a whole packet", "Make it the only step, or use 'apdu'");
        }
    }
    return script;
}

Script load_script(const std::filesystem::path& path) {
    return read_script(load_yaml(path).node(), path.parent_path());
}

}  // namespace ota
