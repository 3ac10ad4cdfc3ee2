package messages.usim;

import javacard.framework.*;
import uicc.toolkit.*;
import uicc.usim.toolkit.USATEnvelopeHandler;
import uicc.usim.toolkit.USATEnvelopeHandlerSystem;

/** Answers a secured packet with its own data, unless that is a status word to throw. It watches EF_SMSS too. */
public class UsimMessages extends Applet implements ToolkitInterface, uicc.usim.toolkit.ToolkitConstants {
    private static final byte[] EF_SMSS = {1, 0x3F, 0x00, 0x7F, 0x10, 0x6F, 0x43};

    private final byte[] data = new byte[200];
    private short length;

    public static void install(byte[] parameters, short offset, byte length) {
        new UsimMessages().register(parameters, (short) (offset + 1), parameters[offset]);
        ToolkitRegistry registry = ToolkitRegistrySystem.getEntry();
        registry.setEvent(EVENT_FORMATTED_SMS_PP_ENV);
        registry.registerFileEvent(EVENT_REMOTE_FILE_UPDATE, EF_SMSS, (short) 0, (short) EF_SMSS.length, null,
                (short) 0, (byte) 0);
    }

    public Shareable getShareableInterfaceObject(AID client, byte parameter) {
        return client == null && parameter == 1 ? this : null;
    }

    /** Gives what the last trigger brought. */
    public void process(APDU apdu) {
        if (!selectingApplet()) {
            Util.arrayCopyNonAtomic(data, (short) 0, apdu.getBuffer(), (short) 0, length);
            apdu.setOutgoingAndSend((short) 0, length);
        }
    }

    public void processToolkit(short event) {
        USATEnvelopeHandler envelope = USATEnvelopeHandlerSystem.getTheHandler();
        if (event == EVENT_REMOTE_FILE_UPDATE) {
            length = envelope.copy(data, (short) 0, envelope.getLength());
            return;
        }
        length = envelope.getSecuredDataLength();
        envelope.copyValue(envelope.getSecuredDataOffset(), data, (short) 0, length);
        if (length == 2) {
            ISOException.throwIt(Util.getShort(data, (short) 0));
        }
        EnvelopeResponseHandler response = EnvelopeResponseHandlerSystem.getTheHandler();
        response.appendArray(data, (short) 0, length);
        response.post(data[0] != 0);
    }
}
