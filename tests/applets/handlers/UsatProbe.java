package handlers.usat;

import javacard.framework.*;
import uicc.toolkit.*;
import uicc.usim.toolkit.USATEnvelopeHandler;
import uicc.usim.toolkit.USATEnvelopeHandlerSystem;

/**
 * Displays seven shorts for each envelope: what the six methods of USATEnvelopeHandler return, or the negated reason of
 * their exception, and then the first octet of the TLV that they have left selected.
 */
public class UsatProbe extends Applet implements ToolkitInterface, uicc.usim.toolkit.ToolkitConstants {
    private static final byte EIGHT_BITS = 4;

    private final byte[] report = new byte[14];

    public static void install(byte[] parameters, short offset, byte length) {
        new UsatProbe().register(parameters, (short) (offset + 1), parameters[offset]);
        ToolkitRegistry registry = ToolkitRegistrySystem.getEntry();
        registry.setEvent(EVENT_UNRECOGNIZED_ENVELOPE);
        registry.setEvent(EVENT_FORMATTED_SMS_PP_ENV);
        registry.setEvent(EVENT_UNFORMATTED_SMS_PP_ENV);
        registry.setEvent(EVENT_FORMATTED_SMS_CB);
        registry.setEvent(EVENT_UNFORMATTED_SMS_CB);
    }

    public Shareable getShareableInterfaceObject(AID client, byte parameter) {
        return client == null ? this : null;
    }

    public void process(APDU apdu) {}

    public void processToolkit(short event) {
        for (short method = 0; method < 7; method++) {
            Util.setShort(report, (short) (2 * method), place(USATEnvelopeHandlerSystem.getTheHandler(), method));
            // That is another object, so this must not change what ours has selected.
            EnvelopeHandlerSystem.getTheHandler().findTLV(TAG_DEVICE_IDENTITIES, (byte) 1);
        }
        ProactiveHandler command = ProactiveHandlerSystem.getTheHandler();
        command.initDisplayText((byte) 0, EIGHT_BITS, report, (short) 0, (short) report.length);
        command.send();
    }

    private static short place(USATEnvelopeHandler envelope, short method) {
        try {
            switch (method) {
                case 0: return envelope.getTPUDLOffset();
                case 1: return envelope.getUserDataLength();
                case 2: return envelope.getSecuredDataOffset();
                case 3: return envelope.getSecuredDataLength();
                case 4: return envelope.getShortMessageOffset();
                case 5: return envelope.getShortMessageLength();
                default: return envelope.getValueByte((short) 0);
            }
        } catch (ToolkitException e) {
            return (short) -e.getReason();
        }
    }
}
