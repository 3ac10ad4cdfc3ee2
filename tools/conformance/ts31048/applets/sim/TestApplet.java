package ts31048.inms;

import javacard.framework.*;
import sim.access.*;
import sim.toolkit.*;

/** All that the applets of 5.7.2.2 need of TS 43.019. */
public abstract class TestApplet extends Applet implements ToolkitInterface {
    static final byte FORMATTED_SMS = ToolkitConstants.EVENT_FORMATTED_SMS_PP_ENV;
    static final byte UNFORMATTED_SMS = ToolkitConstants.EVENT_UNFORMATTED_SMS_PP_ENV;

    static final byte WRITTEN = 0;
    static final byte DENIED = 1;
    static final byte OTHER_ERROR = 2;

    private static final short MF = 0x3F00;
    private static final short DF_SIMTEST = 0x0319;
    private static final byte[] PASSED = {'T', 'e', 's', 't', 'O', 'K'};
    private static final byte[] FAILED = {'F', 'a', 'i', 'l', 'e', 'd'};

    private ToolkitRegistry registry;
    private SIMView files;

    TestApplet() {}

    public Shareable getShareableInterfaceObject(AID client, byte parameter) {
        return parameter == 0 ? this : null;
    }

    public void process(APDU apdu) {}

    public void processToolkit(byte event) {
        if (event == FORMATTED_SMS || event == UNFORMATTED_SMS) {
            onMessage();
        }
    }

    void onMessage() {}

    /** Registers under the AID that INSTALL gave. */
    final void enrol(byte[] parameters, short offset) {
        register(parameters, (short) (offset + 1), parameters[offset]);
        registry = ToolkitRegistry.getEntry();
    }

    final void listen(byte event) {
        registry.setEvent(event);
    }

    /** False if the card refuses. */
    final boolean addMenuEntry(byte[] text) {
        try {
            registry.initMenuEntry(text, (short) 0, (short) text.length, (byte) 0, false, (byte) 0, (short) 0);
            return true;
        } catch (ToolkitException refusal) {
            return false;
        }
    }

    /** False if the card refuses. */
    final boolean takeTimer() {
        try {
            registry.allocateTimer();
            return true;
        } catch (ToolkitException refusal) {
            return false;
        }
    }

    final void openFiles() {
        files = SIMSystem.getTheSIMView();
    }

    /** Writes to the start of a file in DF_SIMTEST, and returns WRITTEN, DENIED or OTHER_ERROR. */
    final byte write(short file, byte[] content, short offset, short length) {
        try {
            files.select(MF);
            files.select(DF_SIMTEST);
            files.select(file);
            files.updateBinary((short) 0, content, offset, length);
            return WRITTEN;
        } catch (SIMViewException refusal) {
            return refusal.getReason() == SIMViewException.AC_NOT_FULFILLED ? DENIED : OTHER_ERROR;
        }
    }

    /** Fills the array with the last octets of the SMS. */
    static void readEndOfMessage(byte[] end) {
        EnvelopeHandler envelope = EnvelopeHandler.getTheHandler();
        envelope.findTLV(ToolkitConstants.TAG_SMS_TPDU, (byte) 1);
        envelope.copyValue((short) (envelope.getValueLength() - end.length), end, (short) 0, (short) end.length);
    }

    static void show(byte[] text) {
        ProactiveHandler handler = ProactiveHandler.getTheHandler();
        handler.initDisplayText((byte) 0, ToolkitConstants.DCS_8_BIT_DATA, text, (short) 0, (short) text.length);
        handler.send();
    }

    static void showVerdict(boolean passed) {
        show(passed ? PASSED : FAILED);
    }
}
