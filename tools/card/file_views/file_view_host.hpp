#pragma once

#include <tools/card/machine/call.hpp>
#include <tools/card/memory.hpp>

/// Applets' access to files: uicc.access with file administration, and sim.access.
namespace ota::card {

/// What the views' native methods ask of the toolkit runtime, as `call.host<FileViewHost>()`.
class FileViewHost {
public:
    virtual ~FileViewHost() = default;

    /// The registry has the running applet's instance, with its access domains, during its `install` too.
    virtual Memory& memory() = 0;
    /// It differs from one triggering of an applet to the next, since each starts a SIMView at the MF (TS 43.019 6.7).
    virtual std::uint32_t trigger_number() const = 0;
};

void bind_file_views(jc::Library& library);

/// The current EF, or else the current directory, of a FileView that is an argument of another API's method.
FilePath current_file_of(jc::Call& call, jc::Ref view);

}  // namespace ota::card
